"""Fails if a program written for the released regret-solver crate would not compile.

Left to itself, cargo-semver-checks would compile HiGHS twice more. So it is given the
interfaces, which rustdoc describes with the dependencies that are built already.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

RELEASE = "1c95d88"
CHECKER, VERSION = "cargo-semver-checks", "0.51.0"


def output(*command: str) -> bytes:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout


def dependency_flags() -> list[str]:
    """Builds the workspace, and names the solver's dependencies to rustdoc."""
    graph = json.loads(output("cargo", "metadata", "--locked", "--format-version=1"))
    package = next(it for it in graph["packages"] if it["name"] == "regret-solver")
    solver = next(it for it in graph["resolve"]["nodes"] if it["id"] == package["id"])
    names = {it["pkg"]: it["name"] for it in solver["deps"]}
    build = ["build", "--release", "--workspace", "--locked", "--message-format=json"]
    libraries = {
        names[message["package_id"]]: Path(message["filenames"][0])
        for message in map(json.loads, output("cargo", *build).splitlines())
        if message["reason"] == "compiler-artifact"
        and message["package_id"] in names
        and message["target"]["kind"] == ["lib"]
        # Build scripts get copies of their own, with other features.
        and message["profile"]["opt_level"] != "0"
    }
    folders = {f"-Ldependency={path.parent}" for path in libraries.values()}
    return [*folders, *(f"--extern={name}={path}" for name, path in libraries.items())]


def describe(root: Path, flags: list[str], folder: Path) -> Path:
    crate = ["--crate-name=regret_solver", "--edition=2024", root / "solver/src/lib.rs"]
    as_json = ["-Zunstable-options", "--output-format=json", "--out-dir", folder]
    everything = ["--document-private-items", "--document-hidden-items"]
    command = ["rustdoc", *crate, *flags, *as_json, *everything, "--cap-lints=allow"]
    environment = {**os.environ, "RUSTC_BOOTSTRAP": "1"}
    subprocess.run(list(map(str, command)), check=True, env=environment)
    return folder / "regret_solver.json"


def install_checker() -> None:
    # It runs for seconds, so optimizing it would not pay.
    plain = ['profile.dev.package."*".opt-level=0', "profile.dev.debug=false"]
    install = ["install", "--locked", "--debug", "--root=target/tools"]
    settings = [f"--config={setting}" for setting in plain]
    output("cargo", *install, *settings, f"{CHECKER}@{VERSION}")


def main() -> None:
    os.chdir(Path(__file__).parent.parent)
    install_checker()
    if sys.argv[1:] == ["--install-only"]:
        return
    flags = dependency_flags()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        sources = output("git", "archive", RELEASE, "solver/src")
        subprocess.run(["tar", "-x", "-C", name], input=sources, check=True)
        command = [
            f"target/tools/bin/{CHECKER}",
            "semver-checks",
            "--release-type=minor",
            f"--baseline-rustdoc={describe(scratch, flags, scratch / 'released')}",
            f"--current-rustdoc={describe(Path(), flags, scratch / 'current')}",
        ]
        sys.exit(subprocess.run(command, check=False).returncode)


if __name__ == "__main__":
    main()
