"""One formula in many authors' styles. ± is + in the true one, and − in the false one."""

import pytest

from symbolic_rca54 import derive

# A style is a paragraph of its own, since some need several lines.
READ = r"""
$d_L=\alpha±\beta-1$ ¶ $$d_L=\alpha±\beta-1$$ ¶ \(d_L=\alpha±\beta-1\) ¶ \[d_L=\alpha±\beta-1.\]
¶ \begin{math}d_L=\alpha±\beta-1\end{math} ¶ \ensuremath{d_L=\alpha±\beta-1}
¶ \[\boxed{d_L=\alpha±\beta-1}\] ¶ \[{\color{red}d_L=\alpha±\beta-1}\]
¶ \[\color[rgb]{0,0,1}d_L=\alpha±\beta-1\] ¶ \[d_L=\alpha\textcolor{red}{±\beta}-1\]
¶ \[\fbox{$\displaystyle d_L=\alpha±\beta-1$}\] ¶ \fbox{$d_L=\alpha±\beta-1$}
¶ \[\colorbox{yellow}{\boxed{d_L=\alpha±\beta-1}}\]
¶ \begin{equation}\resizebox{.9\hsize}{!}{$d_L=\alpha±\beta-1$}\end{equation}
¶ \[\scalebox{0.8}{\ensuremath{d_L=\alpha±\beta-1}}\]
¶ \[\boxed{\parbox{5cm}{\begin{align*}d_L&=\alpha±\beta-1\end{align*}}}\]
¶ \[\begin{cases}d_L=\alpha±\beta-1,\\d_R=\gamma+\delta-1.\end{cases}\]
¶ \[\left\{\begin{aligned}d_R&=\gamma+\delta-1\\d_L&=\alpha±\beta-1\end{aligned}\right.\]
¶ \[\left.\begin{array}{rcl}d_L&=&\alpha±\beta-1\\d_R&=&\gamma+\delta-1\end{array}\right\}\]
¶ \[\left(\begin{array}{l}d_L=\alpha±\beta-1\\d_R=\gamma+\delta-1\end{array}\right)\]
¶ \[\{d_L=\alpha±\beta-1,\ d_R=\gamma+\delta-1\}\] ¶ $(d_L=\alpha±\beta-1)$
¶ \begin{eqnarray}\lefteqn{d_L=\alpha}\nonumber\\&&{}±\beta-1\end{eqnarray}
¶ \begin{eqnarray}\lefteqn{d_L}\\&=&\alpha±\beta-1\end{eqnarray}
¶ \begin{empheq}[box=\fbox]{align}d_L&=\alpha±\beta-1\end{empheq}
¶ \begin{empheq}[left=\empheqlbrace]{alignat=2}d_L&=\alpha±\beta-1\end{empheq}
¶ \begin{IEEEeqnarray}{rCl}d_L&=&\alpha\IEEEnonumber\\&&±\>\beta-1\IEEEyesnumber\end{IEEEeqnarray}
¶ \begin{dmath}[label={a}]d_L=\alpha±\beta-1\end{dmath}
¶ \begin{dgroup}\begin{dmath*}d_L=\alpha±\beta-1\end{dmath*}\end{dgroup}
¶ \begin{widetext}\begin{subequations}\begin{gather}d_L=\alpha±\beta-1\\d=d_Ld_R\end{gather}
  \end{subequations}\end{widetext}
¶ \begin{multline}d_L=\alpha\\\shoveleft{±\beta}\\-1\end{multline}
¶ \begin{multline}d_L=\alpha+\\+\beta-(±1)\end{multline}
¶ \begin{multline}d=(\alpha±\beta-1)\times\\\times(\gamma+\delta-1)\end{multline}
¶ \begin{align}d={}&(\alpha±\beta-1)\\&(\gamma+\delta-1)\end{align}
¶ \begin{align}d&=d_R\left(\alpha\right.\notag\\*[2pt]&\qquad\left.±\beta-1\right)\end{align}
¶ \begin{align}d&=d_R\Bigl[\alpha\displaybreak[0]\\[-\jot]&\phantom{=}±\beta-1\Bigr]\end{align}
¶ \begin{align}d_L&=\alpha±\beta-1&d_R&=\gamma+\delta-1\end{align}
¶ \begin{align}d_R&=\gamma±\delta-1&-d_L&=1-\alpha-\beta\end{align}
¶ \begin{align}d_L&=\alpha&d_R&=\gamma\\&\quad±\beta-1&&\quad+\delta-1\end{align}
¶ \begin{align}d_L&=\alpha+\beta-1&d_R&=\gamma+\delta-1\\&=\alpha-1±\beta
  &&=\delta+\gamma-1\end{align}
¶ \begin{alignat}{3}d_L&=\alpha&&±\beta&&-1\end{alignat}
¶ \begin{flalign}&&d_L&=\alpha±\beta-1&&\end{flalign}
¶ \begin{align}d_L&=\alpha±\beta-1&&\text{(left end)}\end{align}
¶ \begin{align}d&=d_Ld_R\\\intertext{and so, by the lemma,}&=(\alpha±\beta-1)d_R\end{align}
¶ \begin{align}d&=d_Ld_R\shortintertext{where $d_L=\alpha±\beta-1$ and}
  d_R&=\gamma+\delta-1\end{align}
¶ \begin{align}\MoveEqLeft[3]d_L\\&=\alpha±\beta-1\end{align}
¶ \begin{align}\Aboxed{d_L&=\alpha±\beta-1}\end{align}
¶ \[\begin{aligned}[b]d_L&=\alpha\\&±\beta-1\end{aligned}\]
¶ \[d_L=\begin{aligned}[t]&\alpha\\&±\beta-1\end{aligned}\]
¶ \[d_L=\begin{multlined}[t][3cm]\alpha\\±\beta-1\end{multlined}\]
¶ \[\begin{split}d_L&=\alpha±\beta\\&\quad-1\end{split}\label{eq:d_L=1}\tag{$*$}\]
¶ $$\eqalign{d_L&=\alpha\cr&±\beta-1\cr}\eqno(3)$$
¶ \[d_L=\alpha±\beta-1\qquad(3)\] ¶ \[\text{(a)}\quad d_L=\alpha±\beta-1\]
¶ \[(ii)\qquad d_L=\alpha±\beta-1\qedhere\] ¶ \[\text{Left memory:}\quad d_L=\alpha±\beta-1\]
¶ \[d_L=\alpha±\beta-1\quad\text{and}\quad d_R=\gamma+\delta-1\,.\]
¶ \[d_L=\alpha±\beta-1\ \mathrm{and}\ d_R=\gamma+\delta-1\text{.}\]
¶ \[d_L=\alpha±\beta-1\hspace{1cm}d_R=\gamma+\delta-1\]
¶ \[d_L=\alpha±\beta-1\hskip 2em plus 1fil d_R=\gamma+\delta-1\]
¶ \[d_L=\alpha±\beta-1\ \ \ \ d_R=\gamma+\delta-1\] ¶ \[d_L=\alpha±\beta-1\qq{and}d=d_Ld_R\]
¶ \[d_L=\alpha±\beta-1,\qquad0<\alpha,\beta<1\]
¶ \[d_L=\alpha±\beta-1\quad\forall\alpha,\beta\in[0,1]\]
¶ \[d_L=\alpha±\beta-1\quad\text{for all $N$}\] ¶ \[d_L=\alpha±\beta-1\quad\text{for }N\geq4\]
¶ \[d_L=\alpha±\beta-1\qquad(s=0)\] ¶ At $s=0$ we have \[d_L=\alpha±\beta-1\]
¶ \[-1<d_L=\alpha±\beta-1<1\] ¶ \[\Rightarrow\quad d_L=\alpha±\beta-1\]
¶ \[d_L=\alpha+\beta-1\implies d=(\alpha±\beta-1)d_R\]
¶ \[d_L\stackrel{(3)}{=}\alpha±\beta-1\] ¶ \[d_L\overset{\eqref{a}}{=}\alpha±\beta-1\]
¶ \[d_L\mathrel{\mathop{=}\limits^{*}}\alpha±\beta-1\] ¶ \[d_L\equiv\alpha±\beta-1\]
¶ \[d_L\;{=}\;\alpha\mathbin{±}\beta\mkern2mu-\kern-1pt1\] ¶ \[d_L\quad=\quad\alpha±\beta-1\]
¶ \[\alpha±\beta-1=d_L\] ¶ \[d_L=\alpha+\beta-1=\alpha-1±\beta\]
¶ \[d_L=\alpha±\beta-1=\beta+\alpha-1\]
¶ \[d_L(\alpha,\beta)=\alpha±\beta-1\] ¶ \[d_{\rm L}=\alpha±\beta-1\]
¶ \[d_\text{L}=\alpha±\beta-1\]
¶ \[d_\mathrm{L}=\upalpha±\upbeta-1\]
¶ \[{d}_{\scriptscriptstyle\mathsf L}^{\vphantom1}=\alpha±\beta-1\]
¶ \[d{}_{\!\mbox{\tiny L}}=\alpha±\beta-1.0\] ¶ \[\bm{d_L=\alpha±\beta-1}\]
¶ \[\underline{\underline{d_L=\alpha±\beta-1}}\]
¶ \[d_L=\underbrace{\alpha±\beta}_{\substack{\text{two}\\\text{rates}}}-1\]
¶ \[d=\overbrace{(\alpha±\beta-1)}^{d_L}\smash[b]{d_R}\]
¶ \[d_L={\alpha^2±\alpha\beta\over\alpha}-1\] ¶ \[d_L=\left(2\alpha±2\beta\over2\right)-1\]
¶ \[d_L=\nicefrac12(2\alpha±2\beta)-1^\frac12\] ¶ \[d_L=\tfrac{1}{2}\cdot2\alpha±\beta-\binom22\]
¶ \[d_L=\frac{\splitfrac{2\alpha}{±2\beta}}2-\num{1}\]
¶ \[d_L=\cfrac[l]{\alpha}{1}±\sqrt[3]{8}\beta/2-1\]
¶ \[d_L=\left.\alpha^2\middle/\alpha\right.±\beta-1\] ¶ \[d_L=\genfrac{}{}{}{0}{\alpha}{1}±\beta-1\]
¶ \[d=\qty(\alpha±\beta-1)\qty[\gamma+\delta-1]\] ¶ \[d=\pqty{\alpha±\beta-1}\qty{\gamma+\delta-1}\]
¶ \[d=\mleft(\alpha±\beta-1\mright)\big\lbrace\gamma+\delta-1\big\rbrace\]
¶ \[d=(\alpha±\beta-1)\ast d_R\,\text{e}^{0}\] ¶ \[d_L=\alpha±\beta-\exp\left\{\ln1\right\}\]
¶ \[d_L=\alpha±\beta-\operatorname{cosh}^2(0)\] ¶ \[d_L=\alpha±\beta-1\,000\times10^{-3}\]
¶ $d_L=α±β−1$ ¶ $𝑑_𝐿=𝛼²·𝛼⁻¹±𝛽−½×2$ ¶ $α′=α±α̃$ ¶ $\alpha^{'}=\alpha±\widetilde\alpha$
¶ $\alpha^{\prime}(s)=\alpha±\tilde{\alpha}(s)$
¶ $\tau_\alpha=±f_{10}(1)g_{11}(1)/(f_{00}(1)g_{01}(1))$
¶ $d_L=\alpha$ $±\beta-1$ ¶ $d_L$ = $\alpha±\beta-1$ ¶ \[d_L=\alpha\] \[±\beta-1\]
¶ \begin{tabular}{ccc}$d_L$&$=$&$\alpha±\beta-1$\\\end{tabular}
¶ \begin{tabular}{cc}$d_L=\alpha±\beta-1$&$-0.5$\\\end{tabular}
¶ \section{The case of \texorpdfstring{$d_L=\alpha±\beta-1$}{dL}}
¶ x\footnote{$d_L=\alpha±\beta-1$.}
¶ \def\ba#1\ea{\begin{align}#1\end{align}}\ba d_L&=\alpha±\beta-1\ea
¶ \newenvironment{eq}[1][x]{\begin{equation}\label{#1}}{\end{equation}}
  \begin{eq}d_L=\alpha±\beta-1\end{eq}
¶ \newenvironment{eq}{\align}{\endalign}\begin{eq}d_L&=\alpha±\beta-1\end{eq}
¶ \newenvironment{eq}{\csname align*\endcsname}{\csname endalign*\endcsname}
  \begin{eq}d_L&=\alpha±\beta-1\end{eq}
¶ \NewEnviron{eq}{\[\BODY\]}\begin{eq}d_L=\alpha±\beta-1\end{eq}
¶ \NewDocumentEnvironment{eq}{o +b}{\[#2\]}{}\begin{eq}[a]d_L=\alpha±\beta-1\end{eq}
¶ \let\old\equation\let\endold\endequation\renewenvironment{equation}{\small\old}{\endold}
  \begin{equation}d_L=\alpha±\beta-1\end{equation}
¶ \def\[{\begin{equation}}\def\]{\end{equation}}\[d_L=\alpha±\beta-1\]
¶ \def\({\left(}\def\){\right)}$d=\(\alpha±\beta-1\)d_R$
¶ \newcommand\x[1][\gamma]{#1}$d_L=\x[]\x[\alpha]±\beta-1$
¶ \newcommand{\al}{\ensuremath{\alpha}\xspace}\al is $d_L=\al±\beta-1$
¶ \let\oldfrac\frac\renewcommand\frac[2]{\oldfrac{#2}{#1}}$d_L=\frac1\alpha±\beta-1$
¶ \let\b=\beta\def\beta{\gamma}$d_L=\alpha±\b-1$
¶ \def\x{\beta}\edef\y{\x}\def\x{\gamma}$d_L=\alpha±\y-1$
¶ \def\x{\gamma}{\gdef\x{\beta}}$d_L=\alpha±\x-1$
¶ \def\x{\beta}$\def\x{\gamma}$ and $d_L=\alpha±\x-1$
¶ \def\x{\beta}\begin{center}\renewcommand\x{\gamma}\end{center}$d_L=\alpha±\x-1$
¶ \def\x{\alpha±\beta}$d_L=\frac\x1-1$ ¶ \def\x(#1,#2){#1±#2}$d_L=\x(\alpha,\beta)-1$
¶ \makeatletter\def\x{\@ifstar\x@s\x@n}\def\x@s{\beta}\def\x@n{\alpha}\makeatother$d_L=\x±\x*-1$
¶ \NewDocumentCommand\x{s o m}{\IfBooleanT{#1}{-}#3\IfValueT{#2}{_{#2}}}$\x[L]d=\alpha±\beta\x*1$
¶ \DeclarePairedDelimiter\p()$d=\p*{\alpha±\beta-1}\p[\big]{d_R}$
¶ \DeclarePairedDelimiterX\p[2]{(}{)}{#1±#2}$d_L=\p*{\alpha}{\beta}-1$
¶ \DeclareMathOperator{\Exp}{exp}$d_L=\alpha±\beta-\Exp(0)$
¶ \expandafter\def\csname r1\endcsname{\beta}$d_L=\alpha±\csname r1\endcsname-1$
¶ \iffalse$d_L=7$\else$d_L=\alpha±\beta-1$\fi ¶ \let\ifdraft\iffalse$d_L=\alpha±\beta-1$
¶ \newif\ifold\ifold$d_L=7$\fi\oldtrue\ifold$d_L=\alpha±\beta-1$\fi
¶ \if0 $d_L=7$\fi\iffalse\iftrue\fi$d_L=7$\fi$d_L=\alpha±\beta-1$
¶ \def\v{2}$d_L=\alpha±\ifcase\v\space0\or1\or\beta\else3\fi\ifnum\v>1 -1\fi$
¶ \ifdefined\arxiv$d_L=7$\else$d_L=\alpha±\beta-1$\fi
¶ \newboolean{a}\setboolean{a}{true}\ifthenelse{\boolean{a}}{$d_L=\alpha±\beta-1$}{$d_L=7$}
¶ \newtoggle{a}\iftoggle{a}{$d_L=7$}{$d_L=\alpha±\beta-1$}
¶ \newcommand\hide[1]{}\hide{$d_L=7$}\phantom{$d_L=7$}\verb|$d_L=7$| \url{a%b} $d_L=\alpha±\beta-1$
¶ \excludecomment{old}\begin{old}$d_L=7${\end{old}\begin{comment}$d=7$\end{comment}
  $d_L=\alpha±\beta-1$
¶ \def\x{\gamma}\AtBeginDocument{\def\x{\beta}}\def\x{1}\begin{document}$d_L=\alpha±\x-1$
¶ \ifpdf\usepackage{a}\else\usepackage{b}\fi\catcode`\@=11 \def\a@{\beta}$d_L=\alpha±\a@-1$
¶ \[C_1^\infty\to a±\Delta\] ¶ \[C_1^\infty\simeq a±\Delta\qquad(N\to\infty)\]
¶ \[C^{\infty}_{1}\xrightarrow[N\to\infty]{}a±\Delta+o(1)\]
¶ % rca54: mean
  \[\bar\jmath=a±\Delta\]
¶ % rca54: mean
  At $s=0$ it is
  \[J\equiv\lim_{T\to\infty}\frac{\langle O\rangle}{NT}=a±\Delta\]
¶ \begin{align}d&=d_Ld_R\\\langle O\rangle&=a±\Delta % rca54: mean
  \end{align}
¶ % rca54: mean
  The mean is $J=a±\Delta$, and \[d=d_Ld_R\]
¶ \[a±\Delta\] % rca54: mean
¶ % rca54: skip
  \[x<y\] \[d_L=\alpha±\beta-1\]
¶ \newcommand\hide[1]{}\hide{% rca54: skip
  \[d=7\]} \[d_L=\alpha±\beta-1\]
¶ \[d_L=\alpha±\beta-1\quad\text{(the left memory coefficient)}\] ¶ \[d_L=\alpha±\beta-\num{10e-1}\]
¶ \[\mathbf{d_L}=\boldsymbol\alpha±\beta-\SI{1}{}\] ¶ \[d_{\text{left}}=\alpha±\beta-1\]
¶ $$d_L\buildrel(3)\over=\root3\of{\alpha^3}±\beta-1$$ ¶ \[d_L\stackrel{\star}{=}\alpha±\beta-1\]
¶ \[d_L=\underset{x}{\underbrace{\alpha±\beta}}-\overset{\text{one}}{1}\]
¶ \[\begin{array}{r@{{}={}}l@{-}l}d_L&\alpha±\beta&1\end{array}\]
¶ \begin{align}&d_R=\gamma+\delta-1\\&d_L\\&\quad=\alpha±\beta-1\end{align}
¶ \[d_L=\alpha±\beta-1\quad\land\quad d=d_Ld_R\] ¶ \[d_R=\gamma+\delta-1\quad\to\quad d=±d_Ld_R\]
¶ \[(d_L,d_R)=(\alpha±\beta-1,\gamma+\delta-1)\] ¶ \[\longrightarrow\quad d_L=\alpha±\beta-1\]
¶ \begin{itemize}\item$d_L=\alpha±\beta-1$\item$-d_R$\end{itemize}
¶ \node at (0,0) {$d_L=\alpha±\beta-1$}; ¶ \[\medmuskip=0mu\lower2pt\hbox{$d_L=\alpha±\beta-1$}\]
¶ \makeatletter\def\x{\alpha}\g@addto@macro\x{±\beta}\makeatother$d_L=\x-1$
¶ \newcolumntype{L}{>{$}l<{$}}\begin{gather}d_L=\alpha±\beta-1\\\Downarrow\\d=d_Ld_R\end{gather}
¶ \[x=d_L=\alpha±\beta-1\] ¶ \[x:=\alpha±\beta-1=d_L\] ¶ \[x:=d_L=\alpha±\beta-1\]
¶ \def\is{\mathrel{\vcenter{\baselineskip0.5ex\lineskiplimit0pt\hbox{.}\hbox{.}}}=}
  $x\is\alpha±\beta$ and $d_L=x-1$
¶ \[d_L=\alpha±\beta-1\] \[d\foo7\]
¶ \providecommand\frac[2]{#1/#2}$d_L=\frac{2\alpha±2\beta}2-1$ ¶ \[d_\textsc{l}=\alpha±\beta-1\]
¶ \only<2->{$d_L=\alpha±\alert<3>{\beta}\onslide<4->-1$}
¶ $$\eqalignno{d_L&=\alpha±\beta-1&(1)\cr}$$
¶ \[\label[eq]{c}d_L=\uwave{\alpha±\beta}-1\deleted{+1}\] ¶ \cite[where $d_L=\alpha±\beta-1$]{x}
¶ \[d_L=\alpha±\beta-1\text{, i.e. }d=d_Ld_R\]
¶ \[d_L=\alpha±\beta-1\quad\text{by \cite[p.~2]{x}}\]
¶ We plot $\alpha=\beta$ in Fig.~1. The memory is \[d_L=\alpha±\beta-1\]
¶ \begin{align}d&=d_Ld_R&d_L&=\alpha\\d_R&=\gamma+\delta-1&&\quad±\beta-1\end{align}
¶ \[\mu(\alpha,\beta)=\alpha±\beta,\quad d_L=\mu(\alpha,\beta)-1\]
¶ \[d_{_L}=\alpha±\beta-1\] ¶ \[d_{{}_{\rm L}}\equal\mitalpha±\mitbeta-1。\]
¶ \[d_L=\alpha±\beta-1\quad\text{(2a)}\] ¶ \[d_L=\alpha±\beta-1\qquad(2.1a)\]
¶ \[d_L=\rule{0pt}{2ex}\alpha\rule{1pt}{0pt}±\raisebox{1pt}{$\beta$}-1\raisebox{2pt}{,}\]
¶ \[\ensurestackMath{d_L=\alpha±\beta-1}\nomenclature{$d_L$}{memory}\]
¶ \[\fbox{\rule{0pt}{2ex}\raisebox{1pt}{$d_L=\alpha±\beta-1$}}\]
¶ memory---$d_L=\alpha±\beta-1$ ¶ for all $N$ $d_L=\alpha±\beta-1$
¶ \[h(x)=x-1,\qquad d_L=h(\alpha±\beta)\]
¶ \[\bra{l_0}=\bra{l_0},\quad\ket{h_0}=\begin{bmatrix}1\\±\delta'\mathfrak a_N/\lambda_R\\
  \lambda_R/(\gamma'\mathfrak{a}_N)\end{bmatrix}\]
"""

# The page shows a false formula, or one that may be.
NEVER_HOLDS = r"""
$d={\alpha+\beta-1}d_R$ ¶ $d_L=\alpha-\textcolor{red}{1-\beta}$ ¶ $d=d_Ld_R\,\text{e}^{-s}$
¶ $d=d_Ld_R\quad(1-\alpha)$ ¶ \begin{align}d_L&=\alpha+\beta-1,\\&+\gamma\end{align}
¶ \def\x{\gamma}{\def\x{\beta}} $d_L=\alpha+\x-1$ ¶ $d_L=\alpha-\alpha=0$ ¶ $2\quad d=d_Ld_R$
¶ $d=d_Ld_R\,\text{const}$ ¶ $d=d_Ld_R\text{ plus }\gamma$ ¶ $\mathrm{Re}\,d=d_Ld_R$
¶ $d=d_Ld_R\foo$ ¶ $d=d_Ld_R\cancel{\alpha}$ ¶ $d=d_Ld_R...$ ¶ $d=d_Ld_R!$ ¶ $d=d_Ld_R$ - 1
¶ $d=d_Ld_R$ $+1$ ¶ \[d=d_Ld_R\] plus the term \[+\gamma\] ¶ \[d=d_Ld_R\]\[(1-\alpha)\]
¶ $d\neq d_Ld_R$ \[d\not=d_Ld_R\] ¶ $d\eqs d_Ld_R$ ¶ \be d=d_Ld_R\ee ¶ $d=d_Ld_R\over1$
¶ \begin{mine}d_L=7\end{mine} ¶ $d=d_Ld_R\ifpdf\else2\fi$ ¶ $d=(d_Ld_R)_2$ ¶ $d=(d_Ld_R)'$
¶ $d=d_L+^2d_Ld_R-d_L$ ¶ $d=\overline{d_Ld_R}$ ¶ $d=\overset2{d_L}d_R$ ¶ $d=(d_Ld_R]$
¶ $d=\begin{cases}d_Ld_R&s>0\\0&s<0\end{cases}$ ¶ $d=d_Ld_R;2$ ¶ $d,p=d_Ld_R$
¶ $d=d_Ld_R\text{ + h.c.}$ ¶ $d=d_Ld_R\quad\text{+ 2 pq}$ ¶ $d=d_Ld_R\text{(1-p)}$
¶ $d=d_Ld_R\text{\textsuperscript{2}}$ ¶ $d=d_Ld_R\text{\textonehalf}$ ¶ $d=d_Ld_R\ \mathrm{const}$
¶ $d=d_Ld_R\quad\text{minus one}$ ¶ $d=d_Ld_R\ \text{doubled}$ ¶ $d=d_Ld_R$\,--\,1 ¶ $d=d_Ld_R$²
¶ $d=d_Ld_R$\textsuperscript{2} ¶ 2$d=d_Ld_R$ ¶ 1/$d=d_Ld_R$ ¶ \[d_L(\gamma,\delta)=\alpha+\beta-1\]
¶ \begin{tabular}{r@{${}={}$}l}$d$&$d_L+d_R$\end{tabular} ¶ \includestandalone{missing}
¶ \usepackage{physics}\providecommand\abs[1]{#1}$d=\abs{d_Ld_R}$
¶ \def\x{d_Ld_R}\appto\x{+1}$d=\x$
¶ $d=d_Ld_R$${}^2$
¶ $K_L=K_L+K_LK_R-K_RK_L$ ¶ $K_L=K_L+e^{K_L}e^{K_R}-e^{K_L+K_R}$
¶ \[d=d_Ld_R\quad(2a)\] ¶ \[(2p)\qquad d=d_Ld_R\] ¶ \[\text{twice}\quad d=d_Ld_R\]
¶ \[d=d_L\raisebox{1ex}{$\scriptstyle d_R$}\] ¶ \[d=d_L\lower1ex\hbox{$\scriptstyle d_R$}\]
¶ \[d=\rule[.5ex]{1em}{.4pt}d_Ld_R\] ¶ $2$$d=d_Ld_R$ ¶ so -$d=d_Ld_R$
¶ \[d_{L,R}=7\] ¶ \[d_{L/R}=7\] ¶ \[d_{(L)}=7\] ¶ \[d_\ell=7\] ¶ \[d_{\foo L}=7\] ¶ \[d_{^L}=7\]
¶ \[\Delta(c,b)=\frac{bp+cq}{1+p+q}\] ¶ \[K_L=K_L+XY-YX\]
¶ $d=d_Ld_R\pmod2$ ¶ $d_L=2\underbrace{\alpha/2+\beta/2}-1$ ¶ $d_L=\frac{d\alpha}{d\alpha}d_L$
¶ \ifpdf\def\x{d_R}\else\def\x{1}\fi$d=d_L\x$ ¶ \ifpdf\def\x{1}\else\def\x{d_R}\fi$d=d_L\x$
"""

# What is meant is true, or may be.
NEVER_FAILS = r"""
$d=d_L.d_R$ ¶ \[d_L=\alpha+\beta-0,5-0,5\] ¶ \[d_L=\alpha+\beta-(0{,}5)\cdot2\]
¶ \[d_L=\alpha+\beta-3\cdot0.\overline{3}\] ¶ \[\tilde\alpha=1-\alpha\qquad(s=0)\]
¶ \[\tilde\alpha\stackrel{s=0}{=}1-\alpha\] ¶ \[s=0:\quad\tilde\alpha=1-\alpha\]
¶ \[\tilde\alpha=1-\alpha\quad\text{(untilted)}\] ¶ \[\text{at rest}\quad\tilde\alpha=1-\alpha\]
¶ \[\tilde\alpha|_{s=0}=1-\alpha\] ¶ \[\tilde\alpha(0)=1-\alpha\] ¶ \[\tilde\alpha(s=0)=1-\alpha\]
¶ At $s=0$, $\tilde\alpha=1-\alpha$. ¶ Let $s=0$. Then \[\tilde\alpha=1-\alpha\]
¶ We have \[d_L=2\alpha-1\] if $\alpha=\beta$. ¶ If $d_L=d_R$, then \[d=d_L^2\]
¶ \[\alpha=\beta\Rightarrow d_L=2\alpha-1\] ¶ \[d_L=0\iff d=0\] ¶ \[d=d_L^2\quad\text{if }d_L=d_R\]
¶ \[\left.\begin{aligned}d_L&=2\alpha-1\\d&=d_Ld_R\end{aligned}\right\}\quad\alpha=\beta\]
¶ \[d_L=\alpha+\beta-1\;\;d_R=\gamma+\delta-1\] ¶ \[d_L=\alpha+\beta-1~(3)\]
¶ \begin{gather}d_L=\alpha+\beta-1\\-d_R=1-\gamma-\delta\end{gather}
¶ \begin{multline}d=d_R(\alpha+\beta-\\-1)\end{multline}
¶ \[\mathfrak a_N=\prod_{i=1}^{N-1}\left(f_{00}^{(i)}\right)\mathfrak g_N\]
¶ \[d=d_L\left(\begin{array}{l}\gamma+\delta\\-1\end{array}\right)\]
¶ \[d_L=\ln{e^\alpha e^\beta}-1\] ¶ \[d_L=\alpha+\beta-\exp{1-1}\] ¶ \[d_L=\alpha+\beta-10e-1\]
¶ \[d_L=\alpha+\beta-\frac{2}{2}^2\] ¶ \[d\stackrel?=7\] ¶ \sout{$d_L=7$} ¶ \ifpdf$d_L=7$\fi
¶ \[d_L=\underbrace{\alpha+\beta}_{=d_L+1}-1\] ¶ \[\operatorname{Var}p=7\] ¶ \[\text{Re}\ d=7\]
¶ \[d_L(\alpha,\beta)=\alpha+\beta-1,\quad d_R=d_L(\gamma,\delta)\]
¶ \[C_1^\infty=a+\Delta\approx0.47\] ¶ \[d_L=\alpha+\beta\] \[-1\] ¶ $d_L=\alpha+\beta$ - 1
¶ \begin{align}\tilde\alpha=1-\alpha\tag{$s=0$}\end{align} ¶ Suppose that \[d_L=d_R.\]
¶ \begin{align}d&=d_Ld_R\intertext{and for $s=0$,}\tilde\alpha&=1-\alpha.\end{align}
¶ We use $\alpha=1/3$ and $\beta=1/8$. That is all. So \[d_L=\alpha+\beta-1=-\frac{13}{24}\]
¶ \def\x{\alpha}\patchcmd\x{\alpha}{\beta}{}{}$d_L=\alpha+\x-1$ ¶ $d_L=\ln(e^\alpha)(e^\beta)-1$
¶ \begin{multline}d_L=\alpha+\beta\\-1=\beta+\alpha-1\end{multline} ¶ $d_L=\alpha+\beta$\\$-1$
¶ \begin{align}&d_R=\gamma+\delta-1\\&-d_L\\&\quad=1-\alpha-\beta\end{align}
¶ For $\alpha=\beta$, \emph{Li et al.}\ find in App. B (Phys. Rev. E 100) \[d_L=2\alpha-1\]
¶ For $\alpha=\beta$ we have \begin{itemize}\item A. \item Also $d_L=2\alpha-1$.\end{itemize}
¶ Now $\gamma=\alpha$, $\delta=\beta$ is simple. Here $d_L=d_R$. Then \[p=q\]
¶ \[p(\gamma,\delta,\alpha,\beta)=q\] ¶ $d_L=\alpha+\beta$\,--\,1 ¶ \todo{$d_L=\alpha$}
¶ \begin{tabular}{ll}$d_L=\alpha$&\\&$+\beta-1$\end{tabular} ¶ $d=d_Ld_R\textcolor{white}{+1}$
¶ The case $\alpha=\beta$ is simple. It has no current. The memory is \[d_L=2\alpha-1\]
¶ \[d\overset{!}{=}0\] ¶ \[d_L=\alpha+\beta-1\;d_R=\gamma+\delta-1\]
¶ \[\Delta(c,b)=\frac{cp+bq}{1+p+q}\]
¶ \[\Delta=b^2-4ac\] ¶ $q=1-p$ ¶ \[\lambda^4-5\lambda^2+4=0\] ¶ \[x=4ac\]\[\Delta=b^2-x\] $q=1-p$
¶ \[\mathfrak p=7\] ¶ \[\mathbf p=7\] ¶ \[\Delta t=7\] ¶ \[d_L=\alpha+\beta+\text{const}\]
"""

# Something shows that the manuscript is about this model.
ON_OUR_SUBJECT = r"""
\[d_L=7\] ¶ \[C_1^\infty\to7\] ¶ \[p=7\] ¶ \[d=d_L+d_R\] ¶ \[p=1-\alpha\] ¶ \[p=2p\]
¶ \[\Delta=bp+cq\] ¶ \[x=\alpha\]\[p=1-x\] ¶ \[d=d_Ld_R\]\[q=1-p\] ¶ \[d_L=7\]\[q=1-p\]
¶ % rca54: q
  \[q=1-p\]
"""


def styles(text):
    return [style.strip() for style in text.split("¶")]


@pytest.fixture
def verdicts(solution, tmp_path):
    def of(source):
        (path := tmp_path / "note.tex").write_text(source, encoding="utf-8")
        rows = solution.check(path)
        return [row.verdict for row in rows], [row.evidence for row in rows]

    return of


@pytest.mark.parametrize("style", styles(READ))
def test_the_true_formula_holds_and_the_false_one_fails(verdicts, style):
    true, evidence = verdicts(style.replace("±", "+"))
    assert "holds" in true, evidence
    assert "fails" not in true, evidence
    false, evidence = verdicts(style.replace("±", "-"))
    assert "fails" in false, evidence


@pytest.mark.parametrize("source", styles(NEVER_HOLDS))
def test_what_may_be_false_has_a_row_and_does_not_hold(verdicts, source):
    given, evidence = verdicts(source)
    assert given
    assert set(given) <= {"fails", "unread"}, evidence


@pytest.mark.parametrize("source", styles(NEVER_FAILS))
def test_what_may_be_true_has_a_row_and_does_not_fail(verdicts, source):
    given, evidence = verdicts(source)
    assert given
    assert "fails" not in given, evidence


@pytest.mark.parametrize("source", styles(ON_OUR_SUBJECT))
def test_a_false_formula_on_our_subject_fails(verdicts, source):
    given, evidence = verdicts(source)
    assert given[-1] == "fails", evidence


def test_common_letters_fail_if_they_are_typed_or_the_rates_are_given(solution, tmp_path):
    (path := tmp_path / "note.tex").write_text(r"\[\Delta=b/3+c/4\]")
    assert [row.verdict for row in solution.check(path)] == ["unread"]
    assert [row.verdict for row in derive(rates="1/3,1/8,1/2,2/5").check(path)] == ["fails"]
    assert [row.verdict for row in solution.check("Delta = b/3 + c/4")] == ["fails"]
