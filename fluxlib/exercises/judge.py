"""Compare an answer with the mathematics, and with the slips that are commonly made."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from fluxlib.arrays import Floats
from fluxlib.errors import InputError
from fluxlib.exercises import answers
from fluxlib.studies.convergence import fitted_rate

_EXACT = 1e-8  # relative: two ways to compute the same thing differ by less


class Verdict(NamedTuple):
    status: Literal["not attempted", "right", "wrong"]
    message: str


@dataclass(frozen=True)
class Key:
    """The right answer to an exercise, and the wrong ones that are commonly given.

    Parameters
    ----------
    right
        A number, a function, or anything that `observe` takes.
    slips
        A dict from each diagnosis to the wrong answer that earns it.
    tolerance
        The relative error that is allowed. For a single number, three correct digits are enough in
        any case.
    observe
        A function that turns an answer into numbers, for instance by calling it or by solving it.
        Without it the answer is one number.
    all_digits
        Whether a single number must meet the tolerance too.
    if_not_finite
        The diagnosis for a NaN or an infinity.
    also_right
        Further right answers, where the wording allows several routes.

    Examples
    --------
    >>> from fluxlib.exercises import Key
    >>> key = Key(0.5, {"That is its square.": 0.25})
    >>> key.slips
    {'That is its square.': 0.25}
    """

    right: Any
    slips: dict[str, Any] = field(default_factory=dict)
    tolerance: float = _EXACT
    observe: Callable[[Any], Any] | None = None
    all_digits: bool = False
    if_not_finite: str = "Your result is not finite."
    also_right: tuple[Any, ...] = ()


def rate_key(sizes: tuple[int, ...], error: Callable[[int], float], slips: dict[str, Any]) -> Key:
    """The key to "what is the rate?", measured here and met to within 0.1.

    Parameters
    ----------
    sizes
        The values of n, where h = 1/n.
    error
        The error as a function of n.
    slips
        As in `Key`.

    Examples
    --------
    >>> from fluxlib.exercises import rate_key
    >>> round(rate_key((8, 16), lambda n: 3 / n**2, slips={}).right, 9)
    2.0
    """
    rate = fitted_rate(1 / np.array(sizes), [error(n) for n in sizes])
    if abs(rate) < 0.1:  # a relative tolerance has no meaning there
        rate = 0.0
    return Key(rate, slips, 0.1 / (abs(rate) or 1))


@np.errstate(all="ignore")  # a NaN gets a verdict of its own
def judge(make_key: Callable[[], Key], answer: Any) -> Verdict:
    untouched = Verdict("not attempted", "not attempted yet.")
    if answers.is_blank(answer):
        return untouched
    key = make_key()
    observe = key.observe or (lambda number: number)
    try:
        is_function = callable(key.right)
        observed = observe(answers.as_function(answer, key.right) if is_function else answer)
        if answers.is_blank(observed):
            return untouched
        given = answers.as_numbers(observed)
    except InputError as error:
        return _wrong(str(error))

    right = answers.as_numbers(observe(key.right))
    if given.size == right.size == 1 or np.squeeze(given).shape == right.shape:
        given = given.reshape(right.shape)
    if given.shape != right.shape:
        needed = f"the shape {right.shape}" if right.ndim else "one number"
        return _wrong(f"Your result has the shape {given.shape}, where {needed} is needed.")

    for known, slack, verdict in known_answers(key, right):
        if np.allclose(given, known, rtol=0, atol=slack, equal_nan=True):
            return verdict
    if not np.isfinite(given).all():
        return _wrong(key.if_not_finite)
    if key.observe is None:
        return _wrong(f"Your value is too {'large' if given > right else 'small'}. Try the hint.")
    return _wrong(
        "Your values differ from the right ones. Work a small case by hand, or try the hint."
    )


def known_answers(key: Key, right: Floats) -> Iterator[tuple[Floats, float, Verdict]]:
    """Each answer that the key knows, how near one must come, and the verdict. The first counts."""

    def numbers(answer: Any) -> Floats:
        return answers.as_numbers(key.observe(answer) if key.observe else answer)

    def rule(known: Floats, verdict: Verdict) -> tuple[Floats, float, Verdict]:
        size = np.nanmax(np.abs(known)) or np.abs(right).max() or 1
        slack = key.tolerance * size
        if key.observe is None and not key.all_digits:
            slack = max(slack, 1.001 * 10 ** (np.floor(np.log10(size)) - 2))
        return known, slack, verdict

    for known in (right, *map(numbers, key.also_right)):
        yield rule(known, Verdict("right", "right."))
    for diagnosis, slip in key.slips.items():
        yield rule(numbers(slip), _wrong(diagnosis))
    yield rule(-right, _wrong("The size is right, but the sign is wrong."))


def _wrong(diagnosis: str) -> Verdict:
    return Verdict("wrong", f"not yet. {diagnosis}")
