"""What the commands without arguments mean in a formula, and what words beside it mean."""

from __future__ import annotations

from string import ascii_letters

from ...language.expression import FUNCTIONS
from ...printing.markup import GREEK
from .commands import ENVIRONMENTS


def _all(names: str) -> frozenset[str]:
    return frozenset(names.split())


def _table(rows: dict[str, str]) -> dict[str, str]:
    return {name: value for names, value in rows.items() for name in names.split()}


ROW, COLUMN = "\\\\", "&"

# Other spellings of one token
SPELLINGS = _table(
    {
        r"\cr \crcr \tabularnewline \newline": ROW,
        r"\vert \lvert \rvert \mid": "|",
        r"\lbrace": r"\{",
        r"\rbrace": r"\}",
        r"\lbrack": "[",
        r"\rbrack": "]",
        r"\lparen \lgroup": "(",
        r"\rparen \rgroup": ")",
        r"\ast": "*",
        r"\cdotp \centerdot \vdot": r"\cdot",
        r"\cross \cp": r"\times",
        r"\div \slash \divisionsymbol": "/",
        r"\textminus \textendash \relbar": "-",
        r"\Relbar \equal": "=",
        r"\& \land \wedge": ";",
        r"\colon \vcentcolon \ordinarycolon": ":",
        r"\ldotp": ".",
        r"\imath": "i",
        r"\jmath": "j",
        r"\lt": "<",
        r"\gt": ">",
        r"\rightarrow \longrightarrow": r"\to",
        r"\gets \longleftarrow": r"\leftarrow",
        r"\intercal": r"\top",
        r"\qed \qedhere \qedsymbol \square \blacksquare \Box \checkmark": r"\qquad",
        r"\therefore \because \hookrightarrow \Downarrow \Updownarrow": r"\implies",
    }
) | {rf"\{style}{name}": "\\" + name for style in ("up", "mit", "mup") for name in GREEK}

LETTERS = (
    {letter: letter for letter in ascii_letters}
    | {"\\" + name: name for name in GREEK}
    | {
        r"\var" + name: name
        for name in _all("epsilon rho phi kappa sigma Delta Lambda Gamma Omega")
    }
)
FONTS = _table(
    {
        r"\rm \sf \tt": "upright",
        r"\it": "italic",
        r"\sc": "small capitals",
        r"\mit": "",
        r"\bf": "bold",
        r"\cal": "cal",
        r"\@fraktur": "fraktur",
        r"\@blackboard": "blackboard",
    }
)
NAMED_FUNCTIONS = {"\\" + name: name for name in FUNCTIONS if name not in ("sqrt", "mod")} | _table(
    {r"\ln": "log", r"\sgn": "sign", r"\arcsin": "asin", r"\arccos": "acos", r"\arctan": "atan"}
    | {rf"\ar{name} \arc{name}": "a" + name for name in ("sinh", "cosh", "tanh")}
)

# Layout

# Widths in eighteenths of a quad. From a GAP on, a space separates formulas.
THIN_SPACE, WORD_SPACE, GAP = 3, 6, 15
SPACES = {
    name: width
    for names, width in {
        r"\! \negthinspace \negmedspace \negthickspace": 0,
        r"\, \thinspace": THIN_SPACE,
        r"\: \> \medspace": 4,
        r"\; \thickspace": 5,
        r"~ \nobreakspace": WORD_SPACE,
        r"\enspace \enskip": 9,
        r"\quad \qquad \hfill \hfil \hss": 18,
    }.items()
    for name in names.split()
} | {"\\ ": WORD_SPACE}
UNITS = {"mu": 1, "pt": 2, "bp": 2, "ex": 8, "em": 18, "mm": 5, "cm": 51, "in": 130, "pc": 22}
SIZES = frozenset(
    rf"\{size}{side}" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r", "m")
) | {r"\middle"}
# These are followed by a length or a number, with or without =, and show nothing.
REGISTERS = _all(
    r"\thinmuskip \medmuskip \thickmuskip \arraycolsep \jot \fboxsep \fboxrule \delimitershortfall "
    r"\delimiterfactor \nulldelimiterspace \scriptspace \abovedisplayskip \belowdisplayskip "
    r"\penalty \vskip \baselineskip \lineskiplimit \lineskip"
)
OPENING_SIZES, CLOSING_SIZES = _all(r"\left \mleft"), _all(r"\right \mright")
INVISIBLE = _all(
    r"\relax \protect \noexpand \par \nonumber \notag \displaystyle \textstyle \scriptstyle "
    r"\scriptscriptstyle \limits \nolimits \displaylimits \allowbreak \nobreak \break \xspace "
    r"\mathstrut \strut \boldmath \unboldmath \hline \toprule \midrule \bottomrule \/ \- \* \@ "
    r"\tiny \scriptsize \footnotesize \small \normalsize \large \Large \LARGE \huge \Huge \null "
    r"\normalfont \rmfamily \sffamily \upshape \itshape \bfseries \em \normalcolor \centering "
    r"\ignorespaces \ignorespacesafterend \unskip \noindent \leavevmode \fl \delimsize \vcenter "
    r"\smallskip \medskip \bigskip \IEEEeqnarraynumspace \nopagebreak \newpage "
    r"\selectfont \joinrel \nonscript \sloppy"
) | {" "}

# Signs

BRACKETS = {"(": ")", "[": "]", r"\{": r"\}", r"\lfloor": r"\rfloor", r"\lceil": r"\rceil"}
CLOSING_BRACKETS = frozenset(BRACKETS.values())
TIMES = _all(r"\cdot \times *")
OPERATORS = TIMES | _all(r"+ - / \pm \mp \otimes \oplus \circ")
PUNCTUATION = _all(", ; . :")

EQUALS, EQUIVALENT, TENDS, APPROXIMATES = "=", "equiv", "to", "approx"
DEFINES, IS_CALLED, COMPARES, IMPLIES = "defines", "is called", "compares", "implies"
RELATIONS = _table(
    {
        "=": EQUALS,
        r"\equiv": EQUIVALENT,
        r":= \coloneqq \coloneq \Coloneqq \triangleq \doteq \defeq \eqdef \colonequals": DEFINES,
        r"=: \eqqcolon \eqcolon \equalscolon": IS_CALLED,
        r"\to": TENDS,
        r"\approx \simeq \sim \cong \asymp \approxeq \thickapprox": APPROXIMATES,
        r"< > \le \leq \ge \geq \leqslant \geqslant \ll \gg \lesssim \gtrsim \ne \neq": COMPARES,
        r"\propto \in \notin \ni \subset \subseteq \supset \mapsto \leftrightarrow": COMPARES,
        r"\Rightarrow \Longrightarrow \implies \Leftarrow \Longleftarrow \impliedby": IMPLIES,
        r"\Leftrightarrow \Longleftrightarrow \iff \leadsto \rightsquigarrow": IMPLIES,
    }
)
EQUATING = frozenset((EQUALS, EQUIVALENT, TENDS, APPROXIMATES, DEFINES, IS_CALLED))
# Two tokens that the page shows as one sign
COMPOUNDS = {
    (":", "="): ":=",
    ("=", ":"): "=:",
    ("=", "="): "=",
    ("<", "="): r"\le",
    (">", "="): r"\ge",
    ("!", "="): r"\ne",
    ("=", ">"): r"\implies",
    ("-", ">"): r"\to",
    (".", "."): "..",
    ("..", "="): ":=",  # two dots, one above the other
    ("..", "."): r"\dots",
    (r"\dots", "."): r"\dots",
} | {(r"\not", relation): r"\ne" for relation in RELATIONS}
# A side with one of these says what a quantity is, and not what its value is.
DESCRIPTIVE = _all(r"\lim \langle \partial \int \limsup \liminf")
# Mathematics that is no relation. Most of it makes a formula unread.
_OTHER_MATHEMATICS = _all(
    r"\sum \prod \infty \prime \top \langle \rangle \dots \ldots \cdots \vdots \ddots \nabla \det "
    r"\dagger \star \bullet \hbar \sup \inf \dim \ker \bmod \pmod \mod \cup \cap \setminus "
    r"\vee \uparrow \downarrow \leftarrow \emptyset \Re \Im \| \% \over \choose \@text \@root "
    r"\@accent \@annotated \@braced \@space \@reference \@picture \@prose \not \[ \] \( \) \\ "
    r"\raise \lower \@shifted \@rule"
)

# The letters that the results are functions of, or that count sites and steps
RATES = _all("alpha beta gamma delta")
VARIABLES = RATES | _all("s sigma N T t a b c i j k n m")

# Words

# These never restrict a formula beside them.
HARMLESS_WORDS = _all(
    "and where with so hence thus while whereas then therefore also or i e that is are we have get "
    "find finally similarly likewise namely respectively the a of by from see cf eq eqs equation "
    "definition def above below left right end ends boundary boundaries lemma theorem using "
    "all any every each arbitrary exact exactly result mean variance rate rates memory total "
    "always qed here before as claimed required coefficient parameter eigenvalue "
    "ref refs fig appendix section proposition corollary identity algebra expanding simplifying "
    "factorising collecting substituting inserting recall note since because gives yields which "
    "symmetry again next this it general"
)
# These do, or else they lead to a condition that says how.
RESTRICTING_WORDS = _all(
    "for at if iff when whenever unless provided given assuming suppose assume case only in on"
)
# These may be a part of the formula beside them.
ARITHMETIC_WORDS = _all(
    "plus minus times over divided multiplied squared cubed half twice const constant term terms "
    "order corrections factor percent permutations"
)
# These act on the formula after them, however far away it stands.
LEADING_WORDS = _all("plus minus times half twice")
# After one of these, an equation is a hypothesis. In running text it is so after these too.
SUPPOSING_WORDS = _all("if iff when whenever unless provided assuming suppose assume")
SUPPOSING_IN_TEXT = SUPPOSING_WORDS | _all("for at case only")
# A sentence with one of these fixes a variable for the next sentence too.
SETTING_WORDS = _all("let set take fix put choose consider suppose assume now case")

_KNOWN = frozenset().union(
    *(SPELLINGS, LETTERS, FONTS, NAMED_FUNCTIONS, SPACES, SIZES, OPENING_SIZES, CLOSING_SIZES),
    *(INVISIBLE, BRACKETS, CLOSING_BRACKETS, OPERATORS, RELATIONS, DESCRIPTIVE, _OTHER_MATHEMATICS),
    ("\\" + name for name in ENVIRONMENTS if name != "comment"),
)


def is_known(command: str) -> bool:
    return command in _KNOWN
