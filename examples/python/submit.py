"""Submits an experiment to a coordinator and follows it to its end.

    pip install -r examples/python/requirements.txt
    python examples/python/submit.py experiments/demo.toml localhost:7470

The token, if the coordinator has one, is read from REGRET_TOKEN.
"""

import argparse
import glob
import os
import sys
import tomllib
from pathlib import Path

import grpc

# grpcio-tools generates the client from proto/ on the spot. To generate files instead:
#   python -m grpc_tools.protoc -Iproto --python_out=. --grpc_python_out=. proto/regret/v1/*.proto
sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "proto"))
messages, services = grpc.protos_and_services("regret/v1/experiments.proto")


def instance_paths(spec: str, directory: Path) -> list[Path]:
    """The files that a spec names. The coordinator reads no path, so they are sent along."""
    patterns = tomllib.loads(spec).get("files", [])
    matches = (
        glob.glob(pattern, root_dir=directory, recursive=True) for pattern in patterns
    )
    return sorted({directory / name for names in matches for name in names})


def submit_and_follow(path: Path, channel: grpc.Channel) -> None:
    """Prints progress until every task of the experiment has a result."""
    token = os.environ.get("REGRET_TOKEN")
    metadata = [("authorization", f"Bearer {token}")] if token else []
    client = services.ExperimentsStub(channel)

    spec = path.read_text(encoding="utf-8-sig")
    files = [
        messages.InstanceFile(name=file.stem, json=file.read_text(encoding="utf-8-sig"))
        for file in instance_paths(spec, path.parent)
    ]
    receipt = client.Submit(
        messages.SubmitRequest(spec=spec, files=files), metadata=metadata
    )
    print(f"{receipt.experiment}: {receipt.new_tasks} new tasks")

    request = messages.WatchRequest(experiment=receipt.experiment)
    for progress in client.Watch(request, metadata=metadata):
        print(f"{progress.done}/{progress.total} done, {progress.optimal} optimal")


def main() -> None:
    """Reads the command line, and turns a refusal into a message."""
    parser = argparse.ArgumentParser(description="Submit an experiment and follow it.")
    parser.add_argument("experiment", type=Path, help="the experiment file")
    parser.add_argument("coordinator", help="HOST:PORT")
    arguments = parser.parse_args()
    with grpc.insecure_channel(arguments.coordinator) as channel:
        try:
            submit_and_follow(arguments.experiment, channel)
        except grpc.RpcError as error:
            sys.exit(f"error: {error.details()}")


if __name__ == "__main__":
    main()
