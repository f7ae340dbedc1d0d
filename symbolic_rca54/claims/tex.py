"""The mathematics in a LaTeX file, as tokens with their lines, after its own macros are expanded.

TeX is never run, and no other file is opened. The parsing libraries either do not expand macros or
follow \\input, and none keeps a line through an expansion, so this is written here.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ..errors import InputError

MAX_TOKENS = 100_000  # in one formula or display
MAX_EXPANSION = 20_000  # tokens that one use of a macro may give
_MAX_EXPANDED = 2_000_000  # and all uses together
NOTE = "%"  # the start of a token that stands for a comment `% rca54: …`
_TOKEN = re.compile(
    r"(?P<skipped>\\begin\{(?P<kind>verbatim\*?|comment|lstlisting|minted)\}.*?"
    r"(?:\\end\{(?P=kind)\}|\Z)|\\iffalse\b.*?(?:\\fi\b|\Z)|\\verb\*?(?P<mark>[^*\w\s])[^\n]{0,999}?"
    r"(?P=mark)|\\(?:url|href)\{[^}\n]{0,999}\})"
    r"|%+[ \t]*rca54:(?P<note>[^\n]*)|(?P<comment>%[^\n]*)|(?P<space>\s+)"
    r"|\\(?:begin|end)\s*\{[A-Za-z*]+\}|\\[A-Za-z]+|\\.|.",
    re.DOTALL,
)
_DISPLAYS = (
    "equation align alignat flalign eqnarray gather multline displaymath math dmath IEEEeqnarray"
)
_CLOSERS = {"$": "$", "$$": "$$", r"\(": r"\)", r"\[": r"\]"} | {
    rf"\begin{{{name}{star}}}": rf"\end{{{name}{star}}}"
    for name in _DISPLAYS.split()
    for star in ("", "*")
}
_COMMANDS = (r"\newcommand", r"\renewcommand", r"\providecommand", r"\DeclareRobustCommand")
PARAGRAPH = r"\par"


class Token(NamedTuple):
    text: str
    line: int


class Mathematics(NamedTuple):
    """One piece of mathematics, or the `problem` that kept it from being read."""

    line: int
    tokens: list[Token]
    problem: str = ""


@dataclass(frozen=True)
class _Macro:
    body: list[str]
    arguments: int = 0
    default: list[str] | None = None


def _tokens(source: str) -> Iterator[Token]:
    line = 1
    for match in _TOKEN.finditer(source):
        text = match[0]
        if match["note"] is not None:
            yield Token(NOTE + match["note"].strip(), line)
        elif match["space"]:
            if text.count("\n") > 1:
                yield Token(PARAGRAPH, line)
        elif not (match["skipped"] or match["comment"]):
            yield Token(r"\ " if text == "\\\n" else re.sub(r"\s+\{", "{", text), line)
        line += text.count("\n")


class _Expander:
    """The tokens that remain are a stack. What a macro gives is put on top, with the line of its
    use."""

    def __init__(self, source: str) -> None:
        self._stack = list(_tokens(re.sub(r"\r\n?", "\n", source)))[::-1]
        self._macros: dict[str, _Macro] = {}
        self._own = len(self._stack)  # so many at the bottom are the file's own
        self._this_use = self._all_uses = 0

    def peek(self) -> str:
        return self._stack[-1].text if self._stack else ""

    def take(self, text: str) -> bool:
        return self.peek() == text and bool(self._pop())

    def _pop(self) -> Token:
        if not self._stack:
            raise InputError("the file ends inside a definition or an argument")
        token = self._stack.pop()
        self._own = min(self._own, len(self._stack))
        return token

    def _until(self, closer: str) -> list[str]:
        found, depth = list[str](), 0
        while (text := self._pop().text) != closer or depth:
            depth += (text == "{") - (text == "}")
            found.append(text)
        return found

    def argument(self) -> list[str]:
        return self._until("}") if self.take("{") else [self._pop().text]

    def _optional(self) -> list[str] | None:
        return self._until("]") if self.take("[") else None

    def _define(self, command: str) -> None:
        self.take("*")
        name = "".join(self.argument())
        if command == r"\let":
            self.take("=")
            other = self._pop().text
            macro = self._macros.get(other, _Macro([other]))
        elif command == r"\DeclareMathOperator":
            macro = _Macro([r"\operatorname", "{", *self.argument(), "}"])
        elif command in _COMMANDS:
            count, default = "".join(self._optional() or "0"), self._optional()
            macro = _Macro(self.argument(), int(count) if count in set("123456789") else 0, default)
            if command == r"\providecommand" and name in self._macros:
                return
        else:
            pattern = "".join(self._until("{"))
            macro = _Macro(self._until("}"), pattern.count("#"))
            if not re.fullmatch(r"(#\d)*", pattern):  # with delimited arguments it stays unknown
                self._macros.pop(name, None)
                return
        if re.fullmatch(r"\\([A-Za-z]+|.)", name) and macro.body != [name]:
            self._macros[name] = macro

    def _expand(self, token: Token, macro: _Macro) -> None:
        first = [] if macro.default is None else [self._optional() or macro.default]
        given = [*first, *(self.argument() for _ in range(macro.arguments - len(first)))]
        numbered = {str(i): argument for i, argument in enumerate(given, 1)}
        found: list[str] = []
        for text in macro.body:
            if found[-1:] == ["#"] and text in numbered:
                found[-1:] = numbered[text]
            else:
                found.append(text)
            if len(found) > MAX_EXPANSION:
                break
        self._this_use += len(found) + 1
        self._all_uses += len(found) + 1
        if self._this_use > MAX_EXPANSION or self._all_uses > _MAX_EXPANDED:
            del self._stack[self._own :]
            raise InputError(
                f"the macro {token.text} expands beyond the limit, which is {MAX_EXPANSION:,} "
                f"tokens for one use and {_MAX_EXPANDED:,} for all; does it call itself?"
            )
        self._stack += [Token(text, token.line) for text in reversed(found)]

    def __iter__(self) -> Iterator[Token | Mathematics]:
        """The tokens, and any problem where it arises."""
        while self._stack:
            if len(self._stack) == self._own:
                self._this_use = 0
            token = self._pop()
            try:
                if token.text in (*_COMMANDS, r"\def", r"\gdef", r"\let", r"\DeclareMathOperator"):
                    self._define(token.text)
                elif token.text in self._macros:
                    self._expand(token, self._macros[token.text])
                elif token.text in (r"\input", r"\include") and self.peek() == "{":
                    name = "".join(self.argument())[:60]
                    raise InputError(f"{token.text} is not followed; name {name} as a further file")
                else:
                    yield token
            except InputError as error:
                yield Mathematics(token.line, [], str(error))


def mathematics(source: str) -> Iterator[Mathematics]:
    """Each formula in the text and each display. A note outside them is a piece of its own."""
    expander, closer = _Expander(source), ""
    current = Mathematics(0, [])
    for item in expander:
        if isinstance(item, Mathematics):
            current = current._replace(problem=item.problem) if closer else current
            yield from () if closer else [item]
            continue
        text = (
            "$$" if item.text == "$" and closer in ("", "$$") and expander.take("$") else item.text
        )
        if text == r"\end{document}":
            break
        if not closer:
            if text in _CLOSERS:
                closer, current = _CLOSERS[text], Mathematics(item.line, [item._replace(text=text)])
            elif text.startswith(NOTE):
                yield Mathematics(item.line, [item])
        elif text == closer:
            yield current
            closer = ""
        elif text == PARAGRAPH and not closer.startswith(r"\end"):
            yield current._replace(problem=f"a paragraph ends before the closing {closer}")
            closer = ""
        elif len(current.tokens) < MAX_TOKENS:
            current.tokens.append(item)
        elif not current.problem:
            current = current._replace(problem=f"it has over {MAX_TOKENS:,} tokens, the limit")
    if closer:
        yield current._replace(problem=f"the file ends before the closing {closer}")
