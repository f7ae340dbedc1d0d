"""A user's own ansatz: the ways to read it, and what is wrong with it if none is solved."""

from __future__ import annotations

from dataclasses import replace
from itertools import product

from ..errors import InputError
from ..model.rule import MAX_READS, Bits, Rule, spell, words
from ..scheme.ansatz import Ansatz, remembering
from ..scheme.relations import Scheme


def readings(rule: Rule, ansatz: Ansatz, width: int, reads: int) -> list[Scheme]:
    """The schemes to try, for weights and kernels that read so many sites.

    The paper's ⟨l| reads one site and has an entry for each state. That may fail if some states
    are equivalent. But if each state stands for one word, ⟨l| can read enough sites to know the
    state, as it does in a wide model. So such an ansatz is also read with that `memory`.
    """
    if ansatz.memory:
        _check_memory(rule, ansatz)
        options = [ansatz]
    elif memory := _one_word_each(ansatz):
        options = [ansatz] if len(memory[0]) <= 2 else []
        if not rule.forbidden:
            options.append(replace(ansatz, memory=memory))
    else:
        options = [ansatz]
    schemes = [Scheme(rule, option, width) for option in options]
    if wide_enough := [x for x in schemes if x.widest >= max(width, reads)]:
        return wide_enough
    raise InputError(
        f"ansatz: it remembers too few sites for an observable or kernel that reads "
        f"{max(width, reads)}; it needs a state for each allowed word of {max(width, reads) - 1}"
    )


def _check_memory(rule: Rule, ansatz: Ansatz) -> None:
    allowed = remembering(rule, len(ansatz.memory[0])).memory
    if set(ansatz.memory) != set(allowed):
        raise InputError(
            f"ansatz: memory must list the allowed words: {', '.join(map(spell, allowed))}"
        )
    for (row, word), letter, n in product(enumerate(ansatz.memory), "WX", (0, 1)):
        if (ansatz.column(letter, n, row) is None) == rule.allows((*word, n)):
            raise InputError(
                f"ansatz: {letter.lower()}[{row}][{n}] must be None if, and only if, the word "
                f"{spell((*word, n))} is forbidden"
            )


def _one_word_each(ansatz: Ansatz) -> list[Bits]:
    """The last sites that each state stands for, if the state is just those sites; else []."""
    sites = ansatz.states.bit_length() - 1
    word_of = {ansatz.after(word): word for word in words(sites)}
    if not sites or len(word_of) < ansatz.states:
        return []
    memory = [word_of[row] for row in range(ansatz.states)]
    steps = product(enumerate(memory), (0, 1))
    shifts_in = all(memory[ansatz.w[row][n]] == (*word[1:], n) for (row, word), n in steps)
    return memory if shifts_in else []


def fault(own: Ansatz, solved: Scheme) -> str:
    """How an ansatz that fails differs from one that solves the same model.

    Both automata read the same words. That shows which state of the solved one each own state
    stands for, and so where the own X must lead.

    >>> from ..scheme.ansatz import forgetting
    >>> solved = Scheme(Rule(54), forgetting(Rule(54), [True, False]))
    >>> fault(Ansatz(w=[(0, 1), (0, 1)], x=[(0, 1), (0, 1)]), solved)
    'it forgets too much: the sites 01 and 11 both lead to state 1'
    """
    shortest = max(solved.memory, Scheme(solved.rule, own).memory)
    first_word: dict[int, Bits] = {}
    for sites in range(shortest, MAX_READS + own.states // 2):
        for word in solved.rule.words(sites):
            state = own.after(word)
            other = first_word.setdefault(state, word)
            if solved.ansatz.after(word) != solved.ansatz.after(other):
                return (
                    f"it forgets too much: the sites {spell(other)} and {spell(word)} both lead to "
                    f"state {state}"
                )
    if unused := [row for row in range(own.states) if row not in first_word]:
        return f"no word of sites leads from state 0 to state {unused[0]}, so leave that row out"

    meaning = [solved.ansatz.after(first_word[row]) for row in range(own.states)]
    for row, n in product(range(own.states), (0, 1)):
        wanted = solved.ansatz.x[meaning[row]][n]
        columns = [column for column in range(own.states) if meaning[column] == wanted]
        if columns and own.x[row][n] not in columns:
            return (
                f"x[{row}][{n}] must be {' or '.join(map(str, columns))}, the state after the rule "
                f"has acted on the sites {spell((*first_word[row], n))}"
            )
    for row, state in enumerate(meaning):
        if (twin := meaning.index(state)) != row:
            return (
                f"its states {twin} and {row} are equivalent; merge such states, or keep just one "
                f"for each word of the last {solved.memory} sites"
            )
    if own.vacuum != solved.ansatz.vacuum:
        return (
            f"its vacuum gives a poor gauge; take the vacuum {solved.ansatz.vacuum}, and let state "
            f"{meaning.index(0)} be state 0"
        )
    if own.memory:
        return "its memory does not suit this model, so leave that out"
    return "it needs memory, the word that each state stands for"
