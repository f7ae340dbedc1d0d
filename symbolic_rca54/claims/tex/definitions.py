r"""The commands that define others: `\def`, `\let`, `\newcommand`, `\newenvironment` and so on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from ...errors import InputError
from .commands import ENVIRONMENTS, PROVIDED, STANDARD_MACROS
from .macros import Macro, Parameter, Word, body_of, count_of, pattern, signature
from .meanings import Meaning
from .tokens import PROBLEM, Token, quoted, text_of

if TYPE_CHECKING:
    from .expansion import Expander

_Parameters = tuple[Parameter, ...]


class Definer:
    """Reads a definition from the source, and enters it among the meanings."""

    def __init__(self, expander: Expander) -> None:
        self._expander, self._source = expander, expander.source
        self._meanings = expander.meanings
        self._prefixes: set[str] = set()  # \global and \protected, before a definition
        readers: dict[str, Callable[[str], None]] = {
            r"\global \protected": self._prefixes.add,
            r"\def \gdef \edef \xdef \protected@edef \protected@xdef": self._def,
            r"\let": self._let,
            r"\newif": self._newif,
            r"\newcommand \renewcommand \providecommand \DeclareRobustCommand": self._newcommand,
            r"\newrobustcmd \renewrobustcmd": self._newcommand,
            r"\NewDocumentCommand \RenewDocumentCommand \ProvideDocumentCommand": self._document,
            r"\DeclareDocumentCommand \NewExpandableDocumentCommand": self._document,
            r"\newenvironment \renewenvironment": self._environment,
            r"\NewDocumentEnvironment \RenewDocumentEnvironment": self._environment,
            r"\DeclareDocumentEnvironment": self._environment,
            r"\@paired": self._paired,
            r"\g@addto@macro \gappto \appto": self._append,
            r"\preto \gpreto \eappto \pretocmd \apptocmd \patchcmd \xpatchcmd": self._lose,
            r"\renewcommandx \foreach \pgfmathsetmacro \futurelet \mathchardef": self._lose,
            r"\pgfmathtruncatemacro \pgfmathsetlengthmacro \xappto \epreto \xpreto": self._lose,
        }
        self.readers = {name: read for names, read in readers.items() for name in names.split()}

    def forget_prefixes(self) -> None:
        self._prefixes.clear()

    def _define(self, name: str, meaning: Meaning) -> None:
        doubt = self._expander.conditionals.doubt
        is_known = name in self._meanings.authors or self._expander.is_defined(Token(name))
        if doubt and is_known and meaning != self._meanings.of(Token(name)):
            meaning = self._in_doubt(name, doubt)
        # A journal's style rebuilds the displays from TeX's primitives. They are still displays.
        is_display = name[1:].removeprefix("end") in ENVIRONMENTS or name in (r"\[", r"\]")
        if not (is_display and self._source.scanner.file.endswith(".sty")):
            self._meanings.define(name, meaning, r"\global" in self._prefixes)
        self._prefixes.clear()

    @staticmethod
    def _in_doubt(name: str, doubt: str) -> Meaning:
        """The meaning of a command that has two, of which only TeX could choose."""
        if name.startswith(r"\if"):
            return name
        return Macro((), (Word(PROBLEM + doubt),))

    def _may_define(self, command: str, name: str) -> bool:
        r"""`\newcommand` and `\providecommand` leave a command that exists as it is.

        One from our tables gives way, unless the author has loaded its package.
        """
        if not command.lower().startswith((r"\new", r"\provide")):
            return True
        if name in self._meanings.authors:
            is_free = not self._expander.is_defined(Token(name))
            return is_free or bool(self._expander.conditionals.doubt)
        if command.lower().startswith(r"\new"):
            return True
        if name in STANDARD_MACROS:
            packages = self._expander.files.packages
            return not any(name in PROVIDED.get(x, "").split() for x in packages)
        return not self._expander.is_defined(Token(name))

    # TeX

    def _def(self, command: str) -> None:
        self._source.skip_spaces()
        name = self._source.required().text
        parameters = pattern(self._source.until("{"))
        tokens = self._source.until("}")
        if command.endswith(("edef", "xdef")):
            tokens = self._expander.expanded(tokens)
        if command.endswith(("gdef", "xdef")):
            self._prefixes.add(r"\global")
        is_protected = r"\protected" in self._prefixes
        self._define(name, Macro(parameters, body_of(tokens, count_of(parameters)), is_protected))

    def _let(self, command: str) -> None:
        name = self._source.required().text
        self._source.skip_spaces()
        if self._source.take("="):
            self._source.take(" ")
        self._define(name, self._meanings.of(self._source.required()))

    def _newif(self, command: str) -> None:
        name = text_of(self._source.argument())
        self._meanings.define(name, r"\iffalse")
        for value in ("true", "false"):
            body = Word(r"\let", True), Word(name), Word(r"\if" + value, True)
            self._meanings.define("\\" + name[3:] + value, Macro((), body))

    # LaTeX

    def _name(self) -> str:
        self._source.skip_spaces()
        self._source.take("*")
        return text_of(self._source.argument())

    def _numbered(self) -> _Parameters:
        """The parameters that `[2][default]` describes."""
        count = text_of(self._source.optional() or []) or "0"
        default = self._source.optional()
        if len(count) != 1 or count not in "0123456789":
            raise InputError("the number of a macro's arguments must be one digit")
        parameters = [Parameter("m")] * int(count)
        if default is not None and parameters:
            parameters[0] = Parameter("d", ("[", "]"), tuple(Word(x.text) for x in default))
        return tuple(parameters)

    def _newcommand(self, command: str) -> None:
        name, parameters = self._name(), self._numbered()
        body = body_of(self._source.argument(), len(parameters))
        is_protected = "robust" in command.lower() or any(x.kind == "d" for x in parameters)
        if self._may_define(command, name):
            self._define(name, Macro(parameters, body, is_protected))

    def _document(self, command: str) -> None:
        name, letters, tokens = self._name(), self._source.argument(), self._source.argument()
        try:
            parameters = signature(letters)
            macro = Macro(parameters, body_of(tokens, len(parameters)), "Expandable" not in command)
        except InputError as error:  # it matters only where the command is used
            macro = Macro((), (Word(PROBLEM + str(error)),))
        if self._may_define(command, name):
            self._define(name, macro)

    def _paired(self, command: str) -> None:
        """A command of mathtools, whose star and option only choose a size."""
        name, count = self._name(), text_of(self._source.argument())
        parameters = signature("s o" + "m" * (int(count) if count in set("123456789") else 0))
        body = body_of(self._source.argument(), len(parameters) - 2)
        shifted = tuple(x + 2 if isinstance(x, int) else x for x in body)
        self._define(name, Macro(parameters, shifted, is_protected=True))

    def _append(self, command: str) -> None:
        name, tokens = self._name(), self._source.argument()
        if isinstance(macro := self._meanings.authors.get(name), Macro):
            if command != r"\appto":
                self._prefixes.add(r"\global")
            self._define(name, replace(macro, body=macro.body + body_of(tokens, 0)))

    def _lose(self, command: str) -> None:
        """The command changes a macro in a way that we do not follow, so its meaning is lost."""
        if (name := self._name()) in self._meanings.authors:
            problem = f"{quoted(name)} is changed by {quoted(command)}, which is not followed"
            self._define(name, Macro((), (Word(PROBLEM + problem),)))

    def _environment(self, command: str) -> None:
        r"""An environment `name` is the two macros `\name` and `\endname`."""
        name = self._name()
        if "Document" in command:
            parameters = signature(self._source.argument(), name)
        else:
            parameters = self._numbered()
        opening = Macro(parameters, body_of(self._source.argument(), len(parameters)))
        closing = body_of(self._source.argument(), len(parameters))
        if any(isinstance(x, int) for x in closing):  # the opening hands its arguments on
            handed = Word(r"\def", True), Word(r"\end" + name), Word("{"), *closing, Word("}")
            opening, closing = replace(opening, body=handed + opening.body), ()
        if parameters and parameters[-1].kind == "u":  # the body was taken together with its \end
            ending = map(Word, parameters[-1].marks)
            opening = replace(opening, body=(*opening.body, *ending))
        self._define("\\" + name, opening)
        self._define(r"\end" + name, Macro((), closing))
