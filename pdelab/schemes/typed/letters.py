"""Find, before a scheme is parsed, which letters are its indices and which new names are its stages."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from pdelab.formulas.scope import Scope
from pdelab.formulas.tokens import Token, tokenize

_SPACE_LETTERS = ("j", "ij", "ijk")


class Letters(NamedTuple):
    """The letter of the index along each axis, and that of time or of the count. It is empty if there is neither."""

    space: tuple[str, ...]
    time: str = ""

    @property
    def all(self) -> tuple[str, ...]:
        """The letters of a value that has every index."""
        return (*self.space, self.time) if self.time else self.space


def usual_letters(dim: int, has_time: bool) -> Letters:
    """The letters that examples use."""
    return Letters(tuple(_SPACE_LETTERS[dim - 1]), "n" if has_time else "")


def letters_in(texts: Sequence[str], scope: Scope, usual: Letters, in_space: Collection[str] = ()) -> Letters:
    """The letters that some formulas use, and the `usual` ones for any index that they leave out.

    The names `in_space` are those of stages and arguments, whose indices tell the letters of the axes.
    """
    uses = [use for text in texts for use in _indexed_names(text, scope, in_space)]
    of_unknowns, dim = [letters for name, letters in uses if name not in in_space], len(usual.space)
    for letters in of_unknowns:
        if all(letters) and len(set(letters)) == len(letters) == len(usual.all):
            return Letters(letters[:dim], letters[dim] if usual.time else "")
    if not usual.time:
        of_unknowns = []

    alone = [letters[0] for letters in of_unknowns if len(letters) == 1 and letters[0]]
    spaces = [letters[:dim] for letters in of_unknowns if len(letters) == dim + 1]
    spaces += [letters[:dim] for name, letters in uses if name in in_space and letters[0] not in alone]
    space = next((each for each in spaces if all(each) and len(set(each)) == dim), None)
    if space is None and dim == 1 and tuple(alone[:1]) == usual.space:
        return usual  # u[j] lacks its index of time
    time = next(iter(alone), usual.time)
    if space is None:
        return Letters(tuple(f"{each}'" if each == time else each for each in usual.space), time)
    return Letters(space, f"{time}'" if time in space else time)


def stage_names(lines: Sequence[str], others: Sequence[str], scope: Scope, overridable: Collection[str]) -> list[str]:
    """The stages of a scheme of several lines: new names that stand left of an equals sign, or in two formulas.

    A name that is `overridable` keeps its meaning in the scope, unless a line begins with it and an index.
    """
    counts, on_the_left = Counter[str](), set[str]()
    for text in [*lines, *others] if len(lines) > 1 else ():
        tokens = tokenize(text)
        names = {k: token.text for k, token in _outside_indices(text, tokens, scope) if _is_new(text, tokens, k, scope)}
        counts.update(dict.fromkeys(names.values(), 1))
        equals = next((k for k, token in enumerate(tokens) if token.text in ("=", "==")), 0)
        if (
            tokens[0].text in overridable
            and text[tokens[1].start :].startswith("[")
            and _indices_after(text, tokens, 0, scope)
        ):
            counts[tokens[0].text] += 2  # as two uses, so that E[j] = … defines a stage
        on_the_left |= {name for k, name in names.items() if k < equals and text in lines}
    return [name for name, count in counts.items() if count > 1 or name in on_the_left]


def _is_new(text: str, tokens: Sequence[Token], k: int, scope: Scope) -> bool:
    """A function's name, like k1, is new where it has an index or no argument."""
    name, following = tokens[k].text, tokens[k + 1]
    if scope.is_defined(name):
        return False
    if scope.function(name):
        is_indexed = text[following.start : following.start + 1] == "[" and tokens[k + 2].kind == "name"
        is_indexed = is_indexed and tokens[k + 3].text != "("
        return is_indexed or following.kind == "end" or (following.kind == "sign" and following.text not in "(^")
    return not all(map(scope.knows, scope.pieces(name)))


def _outside_indices(text: str, tokens: Sequence[Token], scope: Scope) -> Iterator[tuple[int, Token]]:
    """The names that are no letter of an index, with their places among the tokens."""
    letters = {letter for k in range(len(tokens) - 1) for letter in _indices_after(text, tokens, k, scope) or ()}
    return ((k, token) for k, token in enumerate(tokens) if token.kind == "name" and token.text not in letters)


def _indexed_names(text: str, scope: Scope, in_space: Collection[str]) -> Iterator[tuple[str, tuple[str, ...]]]:
    tokens = tokenize(text)
    for k, token in enumerate(tokens[:-1]):
        if (token.text in in_space or scope.partial(token.text)) and (found := _indices_after(text, tokens, k, scope)):
            yield token.text, found


def _indices_after(text: str, tokens: Sequence[Token], k: int, scope: Scope) -> tuple[str, ...] | None:
    """The letter of each index after a name, or "" for a star or a number. None if no plain indices follow."""
    if tokens[k].kind != "name" or tokens[k + 1].text != "(":
        return None
    if text[tokens[k + 1].start] != "[" and not scope.partial(tokens[k].text):
        return None
    letters = [""]
    for before, token in zip(tokens[k + 1 :], tokens[k + 2 :], strict=False):
        if token.text == ")":
            return tuple(letters)
        if token.text == ",":
            letters.append("")
        elif token.kind == "name" and before.text in ("(", ","):
            letters[-1] = token.text
        elif token.kind == "name" or token.text == "(":
            break
    return None
