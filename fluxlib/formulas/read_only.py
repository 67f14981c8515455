"""A dict that cannot be edited, so that a result owns its inputs."""

from typing import Any, NoReturn


class ReadOnlyDict(dict[Any, Any]):
    """Unlike a MappingProxyType, it holds a copy, and can be pickled."""

    def _refuse(self, *arguments: Any, **options: Any) -> NoReturn:
        raise TypeError(
            "This dict is read-only. Edit its copy(), and build a new object from that."
        )

    __setitem__ = __delitem__ = clear = pop = popitem = setdefault = update = _refuse
    __ior__: Any = dict.__or__  # a |= b gives the name a new dict

    def __reduce__(self) -> tuple[Any, ...]:
        return ReadOnlyDict, (self.copy(),)
