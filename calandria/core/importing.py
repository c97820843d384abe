"""Makes the first import of Pyomo and IDAES quicker, by leaving out work that Calandria has no use for."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

_UNUSED = ("scipy.stats",)
"""Pyomo imports this as soon as anything touches SciPy. It takes a third of all the time."""


class _StandIn(ModuleType):
    """It satisfies `import name`, and gives way to the real module if anything is taken from it."""

    def __getattr__(self, name: str) -> object:
        if name.startswith("__") and name not in ("__path__", "__all__"):
            raise AttributeError(name)
        self.withdraw()
        return getattr(import_module(self.__name__), name)

    def withdraw(self) -> None:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]


@contextmanager
def quick_imports() -> Iterator[None]:
    """Imports inside this skip the unused modules, and are not interrupted by collections of garbage.

    Nothing of it remains afterwards, so a later `import scipy.stats` is an ordinary one.
    """
    stand_ins = [_StandIn(name) for name in _UNUSED if name not in sys.modules]
    sys.modules.update((module.__name__, module) for module in stand_ins)
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        for module in stand_ins:
            module.withdraw()
        if was_collecting:
            gc.enable()
