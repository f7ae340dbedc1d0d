r"""The second stage: macros, conditionals, groups and files, as TeX follows them.

What comes out is what the page is set from. An environment's `\begin{name}` is one token.

>>> expander = Expander(r"\def\x{a}{\def\x{b}\x}\x", "")
>>> text_of(iter(expander.next, None))
'{b}a'
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from string import printable

from ...errors import InputError
from .commands import DISPLAY, ENVIRONMENTS, INLINE, TEXT, VERBATIM
from .conditionals import Conditionals
from .definitions import Definer
from .files import Files
from .macros import Macro
from .meanings import Meanings
from .source import Source
from .tokens import PROBLEM, Token, is_command, quoted, text_of
from .vocabulary import COLUMN, ROW, is_known

MAX_EXPANSION = 20_000  # tokens that one use of a macro may give
MAX_EXPANDED = 2_000_000  # and all uses together
BEYOND_THE_LIMIT = (
    f"beyond the limit, which is {MAX_EXPANSION:,} tokens for one use and {MAX_EXPANDED:,} for "
    "all; does one call itself?"
)
_PLAIN = frozenset(printable) - set("\\{}&")  # most tokens, which need no second look
_CLOSE = r"\@close"  # ends the group of an environment


class Expander:
    """Gives the tokens of a manuscript one by one, with all macros expanded.

    Whoever takes them sets `in_mathematics`, and opens a group for each formula. What cannot be
    followed comes as a token that starts with `PROBLEM`.
    """

    def __init__(self, text: str, path: str) -> None:
        self.source, self.meanings = Source(text, path), Meanings()
        self.in_mathematics = False
        self.conditionals = Conditionals(self)
        self._definer, self.files = Definer(self), Files(self)
        self._environments: list[str] = []
        self._at_begin_document: list[Token] | None = []  # None once the document has begun
        self._this_use = self.all_uses = 0  # in tokens
        self._waiting_before_use = 0
        self._expandable: dict[str, Callable[[Token], None]] = {
            r"\expandafter": self._expandafter,
            r"\csname": self._csname,
            r"\detokenize": self._detokenize,
            r"\number": lambda token: None,  # digits stay digits, and a counter stays unknown
        }
        self._commands: dict[str, Callable[[Token], None]] = {
            r"\begin": self._begin,
            r"\end": self._end,
            r"\begingroup": lambda token: self.meanings.open_group(),
            r"\endgroup": lambda token: self.meanings.close_group(),
            _CLOSE: self._close,
            r"\makeatletter": self._category_of_at,
            r"\makeatother": self._category_of_at,
            r"\catcode": self._category_of_at,
            r"\string": self._string,
            r"\AtBeginDocument": self._defer,
            **self.files.commands,
        }

    def next(self) -> Token | None:
        """The next token of the page; None at the end."""
        while token := self.source.next():
            if token.text in _PLAIN and token.text not in self.meanings.authors:
                return token
            try:
                if shown := self._step(token):
                    return shown
            except InputError as error:
                return token.beside(PROBLEM + str(error))
            except RecursionError:
                return token.beside(PROBLEM + "its macros are nested too deeply")
        return None

    def _step(self, token: Token) -> Token | None:
        """Carry out one token, or return it if it belongs to the page."""
        meaning = self.meanings.of(token)
        if isinstance(meaning, Macro):
            self._replace(token, meaning)
            return None
        if meaning in ("{", r"\left"):
            self.meanings.open_group()
        elif meaning in ("}", r"\right"):
            self.meanings.close_group()
        elif meaning in (COLUMN, ROW):
            self.meanings.end_cell()
        elif is_command(meaning):
            if self.expand(token):
                return None
            if meaning in self._definer.readers:
                self._definer.readers[meaning](meaning)
                return None
            if meaning in self._commands:
                self._commands[meaning](token.beside(meaning))
                return None
            if meaning != r"\relax":
                self._definer.forget_prefixes()
            return self._bare_environment(token, meaning)
        return token if meaning == token.text else token.beside(meaning)

    # Expansion

    def expand(self, token: Token, in_definition: bool = False) -> bool:
        """Expand a token once, if it can be. What it gives comes next in the source."""
        meaning = self.meanings.of(token)
        if isinstance(meaning, Macro):
            if in_definition and meaning.is_protected:
                return False
            self._replace(token, meaning)
        elif meaning in self._expandable:
            self._expandable[meaning](token)
        else:
            return self.conditionals.act(token, meaning)
        return True

    def expanded(self, tokens: Sequence[Token]) -> list[Token]:
        r"""The tokens as `\edef` expands them."""
        result: list[Token] = []
        with self.source.only(tokens):
            while token := self.source.next():
                if token.text in (r"\noexpand", r"\protect"):
                    result.append(self.source.required())
                elif token.text == r"\unexpanded":
                    result += self.source.argument()
                elif not self.expand(token, in_definition=True):
                    result.append(token)
        return result

    def _replace(self, use: Token, macro: Macro) -> None:
        """Put a macro's replacement in front of the source, within the limits.

        One use lasts until the next macro that the author wrote out. It is charged for what it
        adds, so that a macro may wrap a whole section.
        """
        arguments = macro.arguments(self.source)
        if use.is_fresh:
            use.is_fresh = False
            self._this_use, self._waiting_before_use = 0, len(self.source.waiting)
        if not macro.is_standard:
            length = macro.length(arguments)
            self._this_use += max(len(macro.body), length - sum(map(len, arguments))) + 1
            self.all_uses += min(length, MAX_EXPANSION) + 1
            if self._this_use > MAX_EXPANSION or self.all_uses > MAX_EXPANDED:
                del self.source.waiting[self._waiting_before_use :]
                raise InputError(f"the macro {quoted(use.text)} expands {BEYOND_THE_LIMIT}")
        self.source.push(macro.replacement(use, arguments))

    def _expandafter(self, token: Token) -> None:
        first, second = self.source.required(), self.source.required()
        if not self.expand(second):
            self.source.push([second])
        self.source.push([first])

    def built_name(self) -> str:
        r"""The command that the text up to `\endcsname` spells."""
        letters = ["\\"]
        while (token := self.source.required()).text != r"\endcsname":
            if not self.expand(token):
                letters.append(token.text)
        return "".join(letters)

    def _csname(self, token: Token) -> None:
        self.source.push([Token(self.built_name(), token.line, token.file)])

    def _detokenize(self, token: Token) -> None:
        letters = text_of(self.source.argument()).replace("\\", "/")
        self.source.push([token.beside(letter) for letter in letters])

    def _string(self, token: Token) -> None:
        """The next token is shown and not carried out, so it is no mathematics."""
        self.source.required()
        self.source.push([token.beside(r"\@picture")])

    def is_defined(self, token: Token) -> bool:
        meaning = self.meanings.of(token)
        if isinstance(meaning, Macro) or not is_command(meaning):
            return True
        tables = self._expandable, self._commands, self._definer.readers
        is_ours = any(meaning in table for table in tables) or meaning in (r"\iftrue", r"\iffalse")
        return meaning != r"\relax" and (is_ours or is_known(meaning))

    def _category_of_at(self, token: Token) -> None:
        """@ is the only character whose category is followed. Any other may simply be defined."""
        if token.text != r"\catcode":
            self.source.scanner.at_is_letter = token.text == r"\makeatletter"
        elif self.source.take("`") and self.source.required().text in ("@", r"\@"):
            self.source.take("=")
            self.source.scanner.at_is_letter = self.source.take("1") and self.source.take("1")

    # Environments

    def name(self) -> str:
        """The next argument, as the name of an environment or a file."""
        return text_of(self.expanded(self.source.argument()))

    def _begin(self, token: Token) -> None:
        name = self.name()
        if name == "document":
            self.source.push([token.beside(r"\begin{document}"), *(self._at_begin_document or [])])
            self._at_begin_document = None
            return
        self.meanings.open_group()
        self._environments.append(name)
        # An author's \comment{…} is not the environment of that name.
        opener = r"\endcomment" if name == "comment" else "\\" + name
        if opener in self.meanings.authors:
            self.source.push([Token("\\" + name, token.line, token.file, is_fresh=token.is_fresh)])
        else:
            self._open(token, name)

    def _open(self, token: Token, name: str) -> None:
        kind, parameters = ENVIRONMENTS.get(name, ("", ()))
        if kind == VERBATIM:
            self._skip_verbatim(token)
            return
        if kind and not name.startswith(("equation", "minipage")):
            self.meanings.divide_into_cells()
        if name.endswith("matrix*"):
            self.source.optional()
        arguments = [text_of(parameter.read(self.source)) for parameter in parameters]
        if kind == TEXT and re.search(r"[@!<>]\{[${}\\,; ~]*=", arguments[-1]):
            raise InputError("the columns of this table put = between its cells, which is not read")
        self.source.push([token.beside(rf"\begin{{{name}}}")])

    def _skip_verbatim(self, token: Token) -> None:
        name = self._environments[-1]
        if self.source.waiting:  # it has been cut into tokens already
            self.source.until(r"\end", "{", *name, "}")
        elif not self.source.scanner.skip_past(rf"\end{{{name}}}"):
            raise InputError(f"the environment {quoted(name)} is never closed")
        self._close(token)

    def _end(self, token: Token) -> None:
        name = self.name()
        if name == "document":
            if self.source.is_included:  # a subfile is a document of its own
                self.source.scanner.end_with_line()
            else:
                self.source.push([token.beside(r"\end{document}")])
        elif r"\end" + name in self.meanings.authors:
            self.source.push([Token(r"\end" + name, token.line, token.file), token.beside(_CLOSE)])
        else:
            self.source.push([token.beside(rf"\end{{{name}}}"), token.beside(_CLOSE)])

    def _close(self, token: Token) -> None:
        if self._environments:
            self._environments.pop()
            self.meanings.close_group()

    def _bare_environment(self, token: Token, meaning: str) -> Token | None:
        r"""`\align` and `\endalign` are how a new environment is built on an old one."""
        name = meaning[1:].removeprefix("end")
        kind = ENVIRONMENTS[name][0] if name in ENVIRONMENTS else ""
        if kind in (DISPLAY, INLINE) and meaning.startswith(r"\end"):
            return token.beside(rf"\end{{{name}}}")
        # A loose \comment is some package's command, and starts no verbatim text.
        is_verbatim = kind == VERBATIM and self._environments and not token.is_fresh
        if kind in (DISPLAY, INLINE) or (is_verbatim and not meaning.startswith(r"\end")):
            self._open(token, name)
            return None
        return token if meaning == token.text else token.beside(meaning)

    def _defer(self, token: Token) -> None:
        tokens = self.source.argument()
        if self._at_begin_document is None:
            self.source.push(tokens)
        else:
            self._at_begin_document += tokens
