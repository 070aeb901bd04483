"""The `regret` command.

It stands outside `regret_solver`, whose import would load NumPy. Those threads and that memory
would count in each timed solve.
"""

import importlib.machinery
import importlib.util
import signal
import sys


def main() -> int:
    package = importlib.util.find_spec("regret_solver")
    folders = package.submodule_search_locations if package else None
    spec = importlib.machinery.PathFinder.find_spec("_native", folders or [])
    if spec is None or spec.loader is None:
        sys.exit("error: regret-solver lacks its native module; install it again")
    native = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(native)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return native.main(sys.argv[1:])
