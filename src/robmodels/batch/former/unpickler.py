"""Reads a pickle without running it: what is not plain data becomes an inert stand-in."""

import pickle
from io import BufferedReader
from typing import Any, ClassVar, Self
from zoneinfo import ZoneInfo

from robmodels.base.errors import RobmodelsError
from robmodels.base.pickles import check_release
from robmodels.batch.former.admitted import constructor

_PYTHON_2 = {"__builtin__": "builtins", "copy_reg": "copyreg"}  # as protocols 0 to 2 spell them


class StandIn:
    """It keeps what the pickle gives it: ``arguments``, and its attributes as ``old[name]``."""

    origin: ClassVar[str]  # the module and name that it stands for
    arguments: tuple[Any, ...]
    state: dict[str, Any]

    def __new__(cls, *arguments: Any, **_: Any) -> Self:
        new = super().__new__(cls)
        new.arguments, new.state = arguments, {}
        return new

    def __setstate__(self, state: Any) -> None:
        for part in state if isinstance(state, tuple) else [state]:  # a tuple, if it has slots
            if isinstance(part, dict):
                self.state |= part

    def __getitem__(self, name: str) -> Any:
        return self.state[name]

    def __call__(self, *_: Any) -> Self:
        return type(self)()

    def append(self, *_: Any) -> None:
        """The items of a list or dict that is not admitted are never used."""

    __setitem__ = append
    __iter__ = None

    @property
    def is_ours(self) -> bool:
        return self.origin.startswith("robmodels.")

    @property
    def name(self) -> str:
        return self.origin.rpartition(".")[2]


def is_stand_in(value: Any) -> bool:
    """A function or class that was pickled by name stands in as a class, not as an instance."""
    return issubclass(value if isinstance(value, type) else type(value), StandIn)


def read(file: BufferedReader, name: str) -> list[Any]:
    """Every object in the file, since ``pickle.dump`` may have been called more than once."""
    found, origins = list[Any](), set[str]()
    has_header = file.peek(1).startswith(pickle.PROTO)
    try:
        while not found or file.peek(1):
            found.append(_Unpickler(file, origins).load())
    except RobmodelsError:
        raise
    except Exception as error:  # a damaged pickle can make its constructors raise anything
        if not (origins or has_header):
            raise RobmodelsError(
                f"{name} is neither a file that fit.save wrote nor a pickle. "
                "If it is compressed, unpack it first."
            ) from error
        raise RobmodelsError(
            f"{name} is a damaged pickle, or holds data that load does not admit or that need a "
            f"later pandas ({type(error).__name__}: {error})."
        ) from error
    if not any(origin.startswith("robmodels.") for origin in origins):
        raise RobmodelsError(f"{name} is a pickle, but it holds nothing of robmodels'.")
    return found


class _Unpickler(pickle.Unpickler):
    def __init__(self, file: BufferedReader, origins: set[str]) -> None:
        super().__init__(file)
        self.origins = origins

    def find_class(self, module: str, name: str) -> Any:
        module = _PYTHON_2.get(module, module)
        name = "range" if (module, name) == ("builtins", "xrange") else name
        self.origins.add(origin := f"{module}.{name}")
        if module == "joblib.numpy_pickle":
            raise RobmodelsError(
                "This file was written by joblib.dump, which load does not read. Open it with the "
                "release that wrote it, and write it with fit.save, or in 0.1.0 with pickle.dump."
            )
        if module == check_release.__module__:
            return _refuse_stamped
        if origin == "builtins.getattr":
            return _attribute
        if origin == "copyreg._reconstructor":
            return lambda kind, *_: kind() if is_stand_in(kind) else object.__new__(kind)
        found = constructor(module, name)
        return _stand_in(origin) if found is None else found


def _stand_in(origin: str) -> type[StandIn]:
    return type(origin, (StandIn,), {"origin": origin})


def _attribute(owner: Any, name: str) -> Any:
    """A time zone is pickled through a method. Any other method is code."""
    if owner is ZoneInfo and name == "_unpickle":
        return lambda key, _: ZoneInfo(key)
    return _stand_in(f"the method {name}")


def _refuse_stamped(written_by: Any = None, *_: Any) -> None:
    check_release(written_by)
    raise RobmodelsError(
        "This pickle was written by this release. Open it with pickle.load, and keep it with "
        "fit.save(path), whose file load opens in every later release."
    )
