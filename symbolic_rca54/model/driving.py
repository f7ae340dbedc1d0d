"""The stochastic ends: kernels, and the families of them that have names."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import symengine as se

from ..errors import InputError, blaming, excerpt
from ..language.expression import Expr, N, expanded
from ..language.operations import substitute
from ..language.parser import parse
from ..language.signs import is_zero, sign
from ..language.values import split_list, to_expression
from .rule import Bits, Rule, read_word, spell, words

SIDES = ("left", "right")
FAMILIES = {
    "conditional": "{a},{b},{a},{b}",
    "bernoulli": "{z},{a},{z},{b}",
    "ghost": "{a},0,{b},1",
    "symmetric": "{a},1-{b},{b},1-{a}",
    "flipped-bernoulli": "{a},{z},{b},{z}",
    "flipped-ghost": "0,{a},1,{b}",
    "pxp": "0000={z},0001={z}*(1-{a})+(1-{z})*(1-{b}),0010={a},1000={z},1001=1,1010={b}",
    "flipped-pxp": "1111={z},1110=(1-{z})*(1-{a})+{z}*(1-{b}),1101={a},0111={z},0110=0,0101={b}",
}
RATE_NAMES = {
    "left": {"z": "mu", "a": "alpha", "b": "beta"},
    "right": {"z": "nu", "a": "gamma", "b": "delta"},
}
DEFAULT_RATES = {4: "1/3,1/8,1/2,2/5", 6: "1/2,1/3,1/8,3/5,1/2,2/5"}  # by their number


@dataclass(frozen=True)
class Kernel:
    """The probability that the end site becomes 0, for each allowed word from the end inward."""

    words: tuple[Bits, ...]
    values: tuple[Any, ...]

    @property
    def reads(self) -> int:
        return len(self.words[0])

    @cached_property
    def table(self) -> dict[Bits, Any]:
        return dict(zip(self.words, self.values, strict=True))

    def __call__(self, bits: Bits, new: int = 0) -> Any:
        """The probability that the end site becomes `new`, if `bits` begin at that end."""
        zero = self.table[bits[: self.reads]]
        return 1 - zero if new else zero

    def map(self, change: Callable[[Any], Any]) -> Kernel:
        return Kernel(self.words, tuple(map(change, self.values)))

    @property
    def reads_own_site(self) -> bool:
        """Whether the probability depends on the old value of the end site."""
        others: dict[Bits, Any] = {}
        return any(others.setdefault(word[1:], p) != p for word, p in self.table.items())

    @property
    def is_plain(self) -> bool:
        """Whether it is four probabilities, for (own, neighbour) = 00, 01, 10 and 11."""
        return list(self.words) == words(2)

    def __str__(self) -> str:
        entries = (str(p) if self.is_plain else f"{spell(w)}={p}" for w, p in self.table.items())
        return ",".join(entries).replace(" ", "")


def seen_from(rule: Rule, side: str) -> Rule:
    return rule if side == "left" else rule.mirrored


def make_kernel(given: Mapping[Bits, Expr], rule: Rule) -> Kernel:
    """A kernel that keeps the sector, on as few sites as it needs. `rule` is seen from its end."""
    reads, *others = {len(word) for word in given} or {2}
    if others:
        raise InputError("its words must have one length")
    table = {}
    for word in rule.words(max(reads, 2)):
        outcomes, zero = rule.outcomes(word), given.get(word[:reads])
        if len(outcomes) == 2 and zero is None:
            raise InputError(f"the word {spell(word[:reads])} is missing")
        forced = se.Integer(int(0 in outcomes))
        if not outcomes or (len(outcomes) == 1 and zero is not None and not is_zero(zero - forced)):
            mend = f"its probability must be {forced}" if outcomes else "read more sites"
            raise InputError(f"after {spell(word)} it leaves the sector; {mend}")
        table[word] = zero if len(outcomes) == 2 else forced
    while reads > 2:
        shorter = {word[:-1]: zero for word, zero in table.items()}
        if any(shorter[word[:-1]] != zero for word, zero in table.items()):
            break
        table, reads = shorter, reads - 1
    return Kernel(tuple(table), tuple(table.values()))


def _entries(value: Any) -> dict[Bits, Any]:
    """A kernel's probabilities by word, from a dictionary, from WORD=P pairs, or from a list."""
    if hasattr(value, "items") and not _is_numbered(value):
        pairs = list(value.items())
    elif isinstance(value, str) and "=" in value:
        pairs = [item.partition("=")[::2] for item in split_list(value) if item]
    else:
        return dict(zip(words(2), _listed(value, 4), strict=True))
    entries = {read_word(word): zero for word, zero in pairs}
    if len(entries) < len(pairs):
        raise InputError("a word is repeated")
    return entries


def _is_numbered(value: Any) -> bool:
    """Whether a labelled container, such as a pandas Series, is labelled by position alone."""
    return not isinstance(value, Mapping) and list(value.keys()) == list(range(len(value)))


def _listed(value: Any, count: int) -> list[Any]:
    items = split_list(value)
    if len(items) == 1 and isinstance(value, str):
        items = value.split()
    if len(items) != count:
        raise InputError(f"it needs {count} probabilities separated by commas, got {len(items)}")
    return items


def _probability(item: Any, size: int | None) -> Expr:
    with blaming("the rate", item):
        rate = to_expression(item, {"N": N})
        value = substitute(rate, {N: size}) if size else rate
        if not value.free_symbols and (sign(value) < 0 or sign(1 - value) < 0):
            raise InputError("it must lie in [0, 1]")
    return rate


@cache
def family_kernel(family: str, side: str, rule: Rule) -> Kernel:
    """The kernel of a family at one end, with its rates as symbols."""
    entries = _entries(FAMILIES[family].format(**RATE_NAMES[side]))
    return make_kernel({word: parse(text) for word, text in entries.items()}, seen_from(rule, side))


@cache
def families(side: str, rule: Rule) -> dict[str, Kernel]:
    """The families that keep this rule's sector."""
    kernels = {}
    for family in FAMILIES:
        try:
            kernels[family] = family_kernel(family, side, rule)
        except InputError:
            continue
    return kernels


def rates_of(kernel: Kernel, pattern: Kernel) -> dict[str, Expr] | None:
    """The rates with which a family's `pattern` gives `kernel`, if it can."""
    longest = max(kernel, pattern, key=lambda k: k.reads).words
    pairs = [(pattern(word), kernel(word)) for word in longest]
    rates = {p: value for p, value in pairs if p.is_Symbol}
    for p, value in pairs:
        own = rates[p] if p.is_Symbol else p.xreplace(rates)
        if own != value and not is_zero(expanded(own - value)):
            return None
    return {symbol.name: value for symbol, value in rates.items()}


def _family(name: Any) -> str | None:
    key = name.strip().lower() if isinstance(name, str) else None
    return key if key in FAMILIES else None


@cache
def rate_names(family: str) -> list[str]:
    return [x for side in SIDES for key, x in RATE_NAMES[side].items() if key in FAMILIES[family]]


def _named_rates(rates: Any, names: list[str]) -> list[Any]:
    if isinstance(rates, str) and "=" in rates:
        pairs = [item.partition("=")[::2] for item in split_list(rates)]
    elif hasattr(rates, "items") and not _is_numbered(rates):
        pairs = list(rates.items())
    else:
        try:
            return _listed(rates, len(names))
        except InputError as error:
            raise InputError(f"{error}; they are {', '.join(names)}") from None
    given = {str(to_expression(key)): value for key, value in pairs}
    if not set(given) <= set(names) or len(given) < len(pairs):
        typed = ", ".join(str(key).strip() for key, _ in pairs)
        raise InputError(f"its names must be {', '.join(names)}, each once, got {excerpt(typed)}")
    if missing := [name for name in names if name not in given]:
        raise InputError(f"it lacks {', '.join(missing)}")
    return [given[name] for name in names]


def read_kernels(
    rule: Rule, size: int | None, rates: Any, ends: tuple[Any, Any], driving: Any, default: bool
) -> tuple[Kernel, ...]:
    """Both kernels, with N left in them. Rates that are not given are `default` or symbolic."""
    if (family := _family(driving)) is None:
        with blaming("driving", driving):
            raise InputError(f"it must be one of {', '.join(FAMILIES)}")
    if rates is not None and any(end is not None for end in ends):
        raise InputError("rates sets both ends; give either rates, or left and right")
    names, values = rate_names(family), {}
    if rates is not None or default:
        with blaming("rates", rates):
            given = _named_rates(DEFAULT_RATES[len(names)] if rates is None else rates, names)
            values = {
                se.Symbol(n): _probability(x, size) for n, x in zip(names, given, strict=True)
            }

    def kernel(side: str, given: Any) -> Kernel:
        if given is None:
            with blaming("driving", family):
                return family_kernel(family, side, rule).map(lambda p: p.xreplace(values))
        with blaming(side, given):
            if own_family := _family(given):
                return family_kernel(own_family, side, rule)
            entries = _entries(getattr(given, "kernel", given))
            table = {word: _probability(zero, size) for word, zero in entries.items()}
            return make_kernel(table, seen_from(rule, side))

    return tuple(map(kernel, SIDES, ends))
