r"""What LaTeX's commands and environments do, as tables. A new command is one line.

A command is rewritten in the few primitives that `layout` knows: `\over`, `\choose`, the font
switches, and those with an @. A command that is in no table, here or in `vocabulary`, is not
guessed at: the formula that holds it is unread.
"""

from __future__ import annotations

import re
from functools import cache

from .macros import Macro, Word, body_of, signature
from .tokens import tokenised

# Each row has the names, their arguments in xparse's letters, and what the page shows for them.
_MATHEMATICS = [
    (r"\frac \dfrac \tfrac \nicefrac \sfrac \cfrac", "o m m", r"{{#2}\over{#3}}"),
    (r"\genfrac", "m m m m m m", r"{#1{\@choose\if@same{#3}{}{{#5}\over{#6}}{#5\atop#6}}#2}"),
    (r"\flatfrac", "m m", r"#1/#2"),
    (r"\binom \dbinom \tbinom", "m m", r"{{#1}\choose{#2}}"),
    (r"\splitfrac \splitdfrac", "m m", r"{#1\\#2}"),
    (r"\sqrt", "O{2}", r"\@root{#1}"),
    (r"\root", r"u{\of} m", r"\sqrt[#1]{#2}"),
    (r"\tilde \widetilde \Tilde", "m", r"{\@accent{tilde}{#1}}"),
    (r"\hat \widehat \Hat", "m", r"{\@accent{hat}{#1}}"),
    (r"\bar \overline \Bar \widebar", "m", r"{\@accent{bar}{#1}}"),
    (r"\underline \uline \uwave \uuline", "m", r"{\@accent{underline}{#1}}"),
    (r"\dot", "m", r"{\@accent{dot}{#1}}"),
    (r"\mathring", "m", r"{\@accent{mathring}{#1}}"),
    (r"\check \widecheck", "m", r"{\@accent{check}{#1}}"),
    (r"\mathrm \mathup \symup \symrm \mathsf \mathtt", "m", r"{\rm#1}"),
    (r"\operatorname", "s m", r"{\rm#2}\,"),
    (r"\mathit \symit", "m", r"{\it#1}"),
    (r"\mathnormal", "m", r"{\mit#1}"),
    (r"\mathfrak \frak \symfrak", "m", r"{\@fraktur#1}"),
    (r"\mathcal \mathscr \symcal", "m", r"{\cal#1}"),
    (r"\mathbb \Bbb \mathbbm \mathds", "m", r"{\@blackboard#1}"),
    (r"\mathbf \bm \boldsymbol \pmb \symbf \vec \vb", "m", r"{\bf#1}"),
    (r"\bra \Bra", "s m", r"{\langle#2|}"),
    (r"\ket \Ket", "s m", r"{|#2\rangle}"),
    (r"\expval \ev", "s m", r"{\langle#2\rangle}"),
    (r"\abs \absolutevalue \vqty", "s m", r"{|#2|}"),
    (r"\pqty", "m", r"{(#1)}"),
    (r"\bqty", "m", r"{[#1]}"),
    (r"\Bqty", "m", r"{\{#1\}}"),
    (r"\qty \quantity", "g", r"\IfValueT{#1}{\{#1\}}"),
    (r"\order", "s m", r"{{\cal O}(#2)}"),
    (r"\pmqty \bmqty \pmatrix", "m", r"\begin{pmatrix}#1\end{pmatrix}"),
    (r"\matrix", "m", r"\begin{matrix}#1\end{matrix}"),
    (r"\mqty", "d() o", r"\pmqty{\IfValueTF{#1}{#1}{#2}}"),
    (r"\cases", "m", r"\begin{cases}#1\end{cases}"),
    (r"\num \tablenum \numprint", "o m", r"{\@number{#2}}"),
    (r"\SI", "o m m", r"\num{#2}\,#3"),
    (r"\buildrel", r"u{\over} m", r"\stackrel{#1}{#2}"),
    (r"\stackrel \overset \underset", "m m", r"{\@annotated{#1}{#2}}"),
    (r"\overunderset", "m m m", r"{\@annotated{#1\ #2}{#3}}"),
    (r"\xrightarrow", "O{} m", r"{\@annotated{#1#2}{\to}}"),
    (r"\xlongequal", "O{} m", r"{\@annotated{#1#2}{=}}"),
    (r"\underbrace \overbrace \underbracket \overbracket", "o o m", r"\@braced{#3}"),
    (r"\substack", "m", r"{#1}"),
    (r"\textsubscript", "m", r"_{\text{#1}}"),
    (r"\textsuperscript", "m", r"^{\text{#1}}"),
    (r"\sp", "", r"^"),
    (r"\sb", "", r"_"),
]
_LAYOUT = [
    (r"\boxed", "m", r"{\ensuremath{#1}}"),
    (r"\Aboxed \lefteqn \shoveleft \shoveright \hiderel \ensurestackMath", "m", r"{#1}"),
    (r"\mathop \mathbin \mathrel \mathord \mathopen \mathclose \mathpunct \mathinner", "", ""),
    (r"\smash \smashoperator \cramped \mathclap \mathllap \mathrlap \tcbhighmath", "o m", r"{#2}"),
    (r"\medmath \mathsmaller \mathlarger \tcboxmath \bbox \hyperref", "o m", r"{#2}"),
    (r"\tikzmarknode \mathcolorbox \hyperlink \hypertarget \eqnmarkbox", "o m m", r"{#3}"),
    (r"\mathpalette", "m m", r"#1\displaystyle{#2}"),
    (r"\discretionary", "m m m", r"{#3}"),
    (r"\tag", "s m", r"\@tag{\text{#2}}"),
    (r"\mathmakebox", "o o m", r"{#3}"),
    (r"\mathchoice", "m m m m", r"{#1}"),
    (r"\textcolor \mathcolor", "o m m", r"{\@choose\if@same{#2}{white}{\@unprinted{#3}}{#3}}"),
    (r"\@unprinted \sout \st \xout", "m", r"\if@unprinted#1\fi"),  # it may not be meant to show
    (r"\color \pagecolor \cellcolor \rowcolor", "o m", ""),
    (r"\eqalign \eqalignno \leqalignno \displaylines", "m", r"\begin{aligned}#1\end{aligned}"),
    (r"\ensuremath", "m", r"\@choose\ifmmode{#1}{\(#1\)}"),
    (r"\label \slabel \vspace \noalign \index \raisetag \cline", "s o m", ""),
    (r"\vphantom \leftroot \uproot \tikzmark \stepcounter \refstepcounter", "m", ""),
    (r"\setlength \addtolength \setcounter \addtocounter \settowidth \fontsize", "m m", ""),
    (r"\displaybreak \allowdisplaybreaks \linebreak \nolinebreak \pagebreak", "o", ""),
    (r"\IEEEyesnumber \IEEEnonumber \IEEEyessubnumber \IEEEnosubnumber", "s", ""),
    (r"\multicolumn \IEEEeqnarraymulticol", "m m m", r"{#3}"),
    (r"\nomenclature", "o m m", r"\@prose{#2 #3}"),
    (r"\MoveEqLeft \pause", "o", ""),
    (r"\alert \uncover \visible \structure", "d<> m", r"{#2}"),
    (r"\onslide", "s t+ d<>", ""),
    (r"\only", "d<> m", r"\@choose\ifmmode{\@unprinted{#2}}{#2}"),
    (r"\alt", "d<> m m", r"\only{#2}\only{#3}"),
    (r"\vdotswithin \shortvdotswithin", "s m", ""),
    (r"\newcolumntype", "m o m", ""),
    (r"\phantom \hphantom \invisible", "d<> m", r"{\ }"),
    (r"\Arrow", "o m o", ""),
    (r"\hspace \mspace", "s m", r"\@space{#2}"),
    (r"\rule", "o m m", r"\@rule{#2}{#3}"),
    (r"\ref \eqref \cref \Cref \autoref \pageref", "s m", r"\@reference"),
    (r"\cite \citep \citet \onlinecite", "s o o m", r"\@reference\@aside{#2}\@aside{#3}"),
    (r"\@aside", "m", r"\IfValueT{#1}{\@prose{#1}}"),
    (r"\includegraphics", "s o m", r"\@picture"),
    (r"\documentclass \bibitem", "o m", ""),
    (r"\hypersetup \tikzset \pgfplotsset \lstset \sisetup \geometry \graphicspath", "m", ""),
]
_TEXT = [
    (
        r"\text \mbox \fbox \textrm \textup \textnormal \textsf \texttt",
        "m",
        r"{\@text{#1}}",
    ),
    (r"\shadowbox \ovalbox \doublebox \llap \rlap \clap \hl \centerline", "m", r"{\@text{#1}}"),
    (r"\textit \emph \textsl", "m", r"{\it\@text{#1}}"),
    (r"\textsc", "m", r"{\sc\@text{#1}}"),
    (r"\textbf", "m", r"{\bf\@text{#1}}"),
    (r"\hbox \vbox \vtop", "l m", r"{\@text{#2}}"),
    (r"\makebox \framebox", "d() o o m", r"{\@text{#4}}"),
    (r"\tcbox", "o m", r"{\@text{#2}}"),
    (r"\colorbox \rotatebox", "o m m", r"{\@text{#3}}"),
    (r"\fcolorbox", "o m m m", r"{\@text{#4}}"),
    (r"\scalebox", "m o o m", r"{\@text{#4}}"),
    (r"\raisebox", "m o o m", r"\@shifted{\@text{#4}}"),
    (r"\resizebox", "s m m m", r"{\@text{#4}}"),
    (r"\adjustbox", "m m", r"{\@text{#2}}"),
    (r"\parbox", "o o o m m", r"{\@text{#5}}"),
    (r"\intertext \shortintertext", "m", r"\\\@prose{#1}\\"),
    (r"\footnote \footnotetext \marginpar", "o m", r"\@prose{#2}"),
    (r"\todo", "o m", r"\@prose{\@unprinted{#2}}"),
    (r"\footnotemark", "o", ""),
    (r"\texorpdfstring", "m m", "#1"),
    (r"\qq \qqtext", "s m", r"\quad\text{#2}\quad"),
    (r"\qc \qcomma", "", r",\quad"),
    (r"\qand", "", r"\qq{and}"),
    (r"\qfor", "", r"\qq{for}"),
    (r"\qif", "", r"\qq{if}"),
    (r"\condition", "s o m", r",\qq{for #3}"),
    (r"\forall", "", r"\qq{for all}"),
    (r"\deleted", "o m", ""),
    (r"\added", "o m", "{#2}"),
    (r"\replaced", "o m m", "{#2}"),
]
# These also act inside \edef.
_PROGRAMMING = [
    (r"\empty \@empty", "", ""),
    (r"\space", "", r"\@firstofone{ }"),
    (r"\@firstofone", "m", "#1"),
    (r"\@firstoftwo", "m m", "#1"),
    (r"\@secondoftwo", "m m", "#2"),
    (r"\@gobble", "m", ""),
    (r"\@gobbletwo", "m m", ""),
    (r"\@namedef \csdef", "m", r"\expandafter\def\csname#1\endcsname"),
    (r"\@nameuse \csuse", "m", r"\csname#1\endcsname"),
    (r"\@ifnextchar \kernel@ifnextchar", "m m m", r"\@choose\if@next{#1}{#2}{#3}"),
    (r"\@ifstar", "m m s", r"\IfBooleanTF{#3}{#1}{#2}"),
    (r"\@ifundefined \ifcsundef", "m m m", r"\@choose\ifcsname#1\endcsname{#3}{#2}"),
    (r"\ifcsdef", "m", r"\@choose\ifcsname#1\endcsname"),
    (r"\ifdef", "m", r"\@choose\ifdefined#1"),
    (r"\ifundef", "m m m", r"\@choose\ifdefined#1{#3}{#2}"),
    (r"\IfNoValueTF", "m", r"\@choose\if@same{#1}{\NoValue}"),
    (r"\IfNoValueT", "m m", r"\IfNoValueTF{#1}{#2}{}"),
    (r"\IfNoValueF \IfValueT", "m m", r"\IfNoValueTF{#1}{}{#2}"),
    (r"\IfValueTF", "m m m", r"\IfNoValueTF{#1}{#3}{#2}"),
    (r"\IfValueF", "m m", r"\IfNoValueTF{#1}{#2}{}"),
    (r"\IfBooleanTF", "m", r"\@choose\if@same{#1}{\BooleanTrue}"),
    (r"\IfBooleanT", "m m", r"\IfBooleanTF{#1}{#2}{}"),
    (r"\IfBooleanF", "m m", r"\IfBooleanTF{#1}{}{#2}"),
    (r"\ifblank \ifstrempty \IfBlankTF", "m", r"\@choose\if@same{#1}{}"),
    (r"\ifstrequal", "", r"\@choose\if@same"),
    (r"\ifthenelse", "", r"\@choose\if@test"),
    (r"\newboolean \newbool", "m", r"\expandafter\newif\csname if#1\endcsname"),
    (r"\setboolean \setbool", "m m", r"\csname#1#2\endcsname"),
    (r"\booltrue", "m", r"\setbool{#1}{true}"),
    (r"\boolfalse", "m", r"\setbool{#1}{false}"),
    (r"\ifbool", "m", r"\expandafter\@choose\csname if#1\endcsname"),
    (r"\newtoggle", "m", r"\newbool{toggle@#1}"),
    (r"\settoggle", "m", r"\setbool{toggle@#1}"),
    (r"\toggletrue", "m", r"\booltrue{toggle@#1}"),
    (r"\togglefalse", "m", r"\boolfalse{toggle@#1}"),
    (r"\iftoggle", "m", r"\ifbool{toggle@#1}"),
    (r"\IfFileExists", "m", r"\@choose\if@file{#1}"),
    (r"\InputIfFileExists", "m m m", r"\IfFileExists{#1}{#2\input{#1}}{#3}"),
    (r"\@ifpackageloaded \@ifclassloaded \IfPackageLoadedTF", "m", r"\@choose\if@loaded"),
    (r"\import \subimport \inputfrom \subinputfrom", "s m m", r"\input{#2/#3}"),
    (r"\includestandalone", "o m", r"\input{#2}"),
    (r"\NewCommandCopy \RenewCommandCopy \DeclareCommandCopy \LetLtxMacro", "m m", r"\let#1=#2"),
    (r"\DeclareMathOperator", "s m m", r"\def#2{\operatorname{#3}}"),
    (r"\DeclarePairedDelimiter", "m m m", r"\DeclareDocumentCommand#1{s o m}{{#2##3#3}}"),
    (r"\DeclarePairedDelimiterX", "m O{0} m m m", r"\@paired#1{#2}{#3#5#4}"),
    (r"\DeclarePairedDelimiterXPP", "m O{0} m m m m m", r"\@paired#1{#2}{#3#4#7#5#6}"),
    (r"\newunicodechar", "m m", r"\def#1{#2}"),
    (r"\NewEnviron \RenewEnviron", "m m", r"\NewDocumentEnvironment{#1}{b}{\def\BODY{##1}#2}{}"),
    (r"\excludecomment \excludeversion", "m", r"\renewenvironment{#1}{\comment}{}"),
    (r"\includecomment \includeversion", "m", r"\renewenvironment{#1}{}{}"),
]

# These tables speak for the packages, so a copy of one beside the manuscript is not read.
KNOWN_PACKAGES = re.compile(
    "ams(math|symb|text|opn|bsy|thm|fonts)|mathtools|empheq|breqn|flexisym|IEEEtrantools|cases|"
    "physics|braket|siunitx|nicefrac|xfrac|bm|x?color|graphic[sx]|hyperref|cleveref|natbib|cite|"
    "ifthen|xifthen|etoolbox|xparse|environ|comment|verbatim|subfiles|import|ulem|soul|array|xspace"
)

# The commands that \providecommand finds in place: always, or if their package is loaded
PROVIDED = {
    "": r"\frac \dfrac \tfrac \binom \sqrt \tilde \hat \bar \overline \widetilde \widehat \vec "
    r"\mathrm \mathbf \mathcal \mathit \text \mbox \boxed \operatorname \eqref \ensuremath",
    "physics": r"\abs \qty \pqty \bqty \Bqty \vqty \bra \ket \order \ev \expval \flatfrac \qq",
    "braket": r"\bra \ket",
    "nicefrac": r"\nicefrac",
    "units": r"\nicefrac",
    "xfrac": r"\sfrac",
    "siunitx": r"\num \SI",
    "bm": r"\bm",
}

# Commands that are another name for one token
SYNONYMS = {r"\bgroup": "{", r"\egroup": "}", r"\long": r"\relax", r"\outer": r"\relax"}

DISPLAY, INLINE, ROWS, MATRIX, ARRAY, CASES, TEXT, VERBATIM = (
    "display",
    "inline",
    "rows",
    "matrix",
    "array",
    "cases",
    "text",
    "verbatim",
)
# The names, with or without a star; their kind; and the arguments that the page does not show
_ENVIRONMENTS = [
    ("equation displaymath eqnarray align flalign gather multline subeqnarray", DISPLAY, ""),
    ("numcases subnumcases", DISPLAY, ""),
    ("alignat xalignat xxalignat", DISPLAY, "m"),
    ("dmath dseries darray DispWithArrows", DISPLAY, "o"),
    ("IEEEeqnarray empheq", DISPLAY, "o m"),
    ("math", INLINE, ""),
    ("split autobreak small footnotesize scriptsize large medsize", ROWS, ""),
    ("aligned gathered lgathered rgathered", ROWS, "p"),
    ("alignedat", ROWS, "p m"),
    ("multlined", ROWS, "o o"),
    ("IEEEeqnarraybox IEEEeqnarrayboxm", ROWS, "o o o m"),
    ("pmatrix bmatrix psmallmatrix bsmallmatrix", MATRIX, ""),
    ("matrix smallmatrix", ARRAY, ""),
    ("array subarray", ARRAY, "o"),  # `blocks` looks at the columns, which may hold signs
    ("cases dcases rcases drcases", CASES, ""),
    ("tabular longtable", TEXT, "o m"),
    ("tabularx tabulary", TEXT, "m o m"),
    ("minipage", TEXT, "o o o m"),
    ("verbatim Verbatim comment lstlisting minted filecontents", VERBATIM, ""),
]
ENVIRONMENTS = {
    name + star: (kind, signature(arguments))
    for names, kind, arguments in _ENVIRONMENTS
    for name in names.split()
    for star in ("", "*")
}
_ROWS = {
    name: (row, table is not _PROGRAMMING)
    for table in (_MATHEMATICS, _LAYOUT, _TEXT, _PROGRAMMING)
    for row in table
    for name in row[0].split()
}
STANDARD_MACROS = frozenset(_ROWS)


@cache
def standard_macro(name: str) -> Macro:
    """One of `STANDARD_MACROS`. The author's definitions do not reach into its body."""
    (_, arguments, replacement), is_protected = _ROWS[name]
    parts = body_of(tokenised(replacement))
    body = tuple(x if isinstance(x, int) else Word(x.text, is_standard=True) for x in parts)
    return Macro(signature(arguments), body, is_protected, is_standard=True)


def kind_of(token: str) -> str:
    r"""The kind of environment that a token such as `\begin{align}` or `\end{align}` belongs to."""
    name = token.partition("{")[2][:-1]
    return ENVIRONMENTS[name][0] if name in ENVIRONMENTS else ""
