"""The `regret` command.

It stands outside `regret_solver`, whose import would load NumPy. Those threads and that memory
would count in each timed solve.
"""

import importlib.machinery
import importlib.util
import os
import signal
import sys

#: Runs the command in the native module that its first argument names. It needs no other file of
#: the package, and nothing in the working directory can pass for a module.
LOADER = """\
import sys
sys.path[:] = filter(None, sys.path)
import signal
if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
from importlib.machinery import ExtensionFileLoader, ModuleSpec
loader = ExtensionFileLoader("_native", sys.argv[1])
native = loader.create_module(ModuleSpec("_native", loader, origin=loader.path))
loader.exec_module(native)
sys.exit(native.main(sys.argv[2:], []))
"""


def launcher(module: str) -> list[str]:
    """The arguments that make an interpreter the command in the native module at this path."""
    return ["-S", "-c", LOADER, module]


def main() -> int:
    package = importlib.util.find_spec("regret_solver")
    folders = package.submodule_search_locations if package else None
    spec = importlib.machinery.PathFinder.find_spec("_native", folders or [])
    if spec is None or spec.origin is None:
        sys.exit("error: regret-solver lacks its native module; install it again")
    module = spec.origin
    if sys.platform == "linux":
        # The open file, not its path: an upgrade on disk must not change our solvers' version.
        module = f"/proc/{os.getpid()}/fd/{os.open(module, os.O_RDONLY)}"
    loader = importlib.machinery.ExtensionFileLoader("_native", module)
    native = loader.create_module(importlib.machinery.ModuleSpec("_native", loader, origin=module))
    loader.exec_module(native)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return native.main(sys.argv[1:], launcher(module))
