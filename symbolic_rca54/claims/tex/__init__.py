r"""The equations of a LaTeX manuscript, as its pages show them. TeX is never run.

The stages are TeX's own, and then a reader's:

| Stage | Gives | Files |
| --- | --- | --- |
| 1 | Tokens, each with its file and line | `tokens`, `source` |
| 2 | The same with macros and conditionals followed | `expansion`, and its parts |
| 3 | The formulas among the prose | `finding` |
| 4 | Atoms: what each formula shows | `layout`, and its parts |
| 5 | Equations | `phrases`, `equations`, `conditions`, `passages`, `sentences`, `notes` |
| 6 | Statements | `chains`, `formula`, `line`, `symbols`, `arguments` |

`manuscript` runs them. The parts of `expansion` are `macros`, `meanings`, `definitions`,
`conditionals` and `files`; those of `layout` are `atoms`, `cursor`, `glyphs`, `words` and `blocks`.
All that is known about single commands stands in the tables of `commands` and `vocabulary`.

>>> [x.cases for x in statements(r"\def\x{\beta} $d_L = \alpha + \x = 1$")]
[[(d_L, alpha + beta)], [(d_L, 1)]]
"""

from .manuscript import statements

__all__ = ["statements"]
