"""Tell which of a dataset's arrays holds each unknown, and take its values at the final time."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from pdelab.arrays import Array, largest
from pdelab.errors import InputError, plural
from pdelab.findings import Finding, note, warning
from pdelab.interchange.readers.cloud import values_at
from pdelab.interchange.readers.dataset import BARE, Dataset
from pdelab.interchange.readers.frame import Frame, lacking_axis, shape_text, spans_axis
from pdelab.interchange.readers.naming import columns_named
from pdelab.problems.problem import Problem

_TIME_TOLERANCE = 1e-5  # of the length of the run: a time is often printed to six digits
_VOLUME = re.compile(r"(?i)(cell[ _]?)?vol(ume)?s?\s*([(\[].*)?")
_COUNTER = re.compile(r"(?i)[ijk#]|id|idx|index|(node|cell|point)[ _]?(id|number)?|unnamed.*")
_NO_SOLUTION = re.compile(r"(?i)exact|analy|err")
_COMPONENT = re.compile(r"(.+?)[ _:.\[]?([xyz]|\d+)\]?")
_WORDS = {"p": "pressure", "T": "temperature"}


@dataclass
class Matched:
    """Each unknown's values, all of one shape, and coordinates that broadcast to it; none for bare arrays.

    If the values are on cells, the coordinates are still those of the mesh's points.
    """

    fields: dict[str, Array]
    coordinates: list[Array] | None
    volumes: Array | None = None
    on_cells: bool = False
    notes: list[Finding] = field(default_factory=list)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape that all the fields have."""
        return next(iter(self.fields.values())).shape


def match(problem: Problem, dataset: Dataset, chosen: Mapping[str, str]) -> Matched:
    """`chosen` has the array that the user has picked for any unknown or axis."""
    return _Matcher(problem, dataset, chosen).matched()


class _Matcher:
    def __init__(self, problem: Problem, dataset: Dataset, chosen: Mapping[str, str]) -> None:
        self.problem, self.dataset, self.chosen, self.notes = problem, dataset, chosen, list(dataset.notes)
        self.arrays = {**dataset.cell_arrays, **dataset.arrays}  # where both have a name, the points' values serve
        self.named = self._by_name()
        free = [name for name in dataset.arrays if name not in self.named.values()]
        self.frame = Frame(problem, dataset, {x: self.named[x] for x in problem.axes if x in self.named}, free)
        self.free = [name for name in self.arrays if name not in {*self.named.values(), *self.frame.names}]
        self.volume = next(filter(_VOLUME.fullmatch, self.free), None)

        time = self.named.get(problem.coordinates.time or "")
        self.times: Array | None = None
        if time == "T" != problem.coordinates.time and problem.unknowns[0] not in self.named and not self._candidates():
            self.free, time = [*self.free, "T"], None  # a temperature
        self.times = None if time is None else self.arrays[time]

    def _by_name(self) -> dict[str, str]:
        problem = self.problem
        wanted = {name: self.chosen.get(name, name) for name in [*problem.axes, *problem.unknowns]}
        names, time = list(self.arrays), problem.coordinates.time
        found, named = columns_named([*dict.fromkeys(wanted.values())], time, names), dict[str, str]()
        for name, typed in (wanted | ({time: time} if time else {})).items():
            fitting = [typed] if typed in names else [names[k] for k in found[typed]]
            if name != time and fitting and all(self.arrays[each].size == 1 for each in fitting):
                alike = (each for each in names if each.casefold() == typed.casefold())
                fitting = [each for each in alike if self.arrays[each].size > 1 and each != time]
            if len(fitting) > 1:
                raise InputError(
                    f"{name} is ambiguous: it could be {' or '.join(fitting)}", f"Give --field {name}=NAME"
                )
            named |= dict.fromkeys([name], fitting[0]) if fitting else {}
        return named

    def matched(self) -> Matched:
        sources = self._sources()
        mesh = self.dataset.mesh
        on_cells = {bool(mesh) and self._is_on_cells(name) for name, _ in sources.values()}
        fields = {unknown: sources[unknown][1] for unknown in self.problem.unknowns}
        if len(on_cells) > 1 or len({values.shape for values in fields.values()}) > 1:
            counts = ", ".join(f"{unknown} has {shape_text(values.shape)}" for unknown, values in fields.items())
            raise InputError(f"the unknowns are not on the same points: {counts}", "Write them all at the same points")

        matched = Matched(fields, None, None, on_cells.pop(), self.notes)
        if self.frame.sets:
            matched.coordinates = self.frame.sets[0] if mesh else self.frame.arranged(matched.shape)
        elif len(matched.shape) == 1 and not self.chosen and any(map(self._looks_like_axis, self._others(sources))):
            raise lacking_axis(self.problem, self.problem.axes[0], list(self.arrays))
        if self.volume and self.arrays[self.volume].size == np.prod(matched.shape):
            matched.volumes = self.arrays[self.volume].reshape(matched.shape)
        self._keep_final_time(matched)
        return matched

    def _is_on_cells(self, name: str) -> bool:
        """The name may be the stem of several columns, as velocity is of velocity_x."""
        own = name if name in self.arrays else next(each for each in self.free if each.startswith(name))
        return own not in self.dataset.arrays

    def _others(self, sources: Mapping[str, tuple[str, Array]]) -> list[Array]:
        return [self.arrays[name] for name in self._candidates() if name not in dict(sources.values())]

    def _looks_like_axis(self, array: Array) -> bool:
        return any(spans_axis(array, ends) for ends in self.problem.box)

    def _scalar(self, name: str) -> Array | None:
        """An array as one value for each point, if it can be that. Of a history, the last."""
        array = self.arrays[name]
        if array.size == 1:
            return None
        if self.dataset.mesh:
            return array if array.ndim == 1 else None
        readings = [array.squeeze(), array]
        if (times := self.times) is not None and times.ndim == 1 and array.ndim > 1:
            axes = [d for d in (0, -1) if array.shape[d] == len(times)]
            if len(axes) > 1:
                axes.sort(key=lambda d: self._from_initial(array.take(times.argmin(), d), float(times.min())))
            history = [array.take(times.argmax(), d) for d in axes]
            readings = [*history, *readings] if array.ndim > self.problem.dim else [*readings, *history]
        return next((each for each in readings if self.frame.fits(each.shape)), None)

    def _from_initial(self, values: Array, t: float) -> float:
        """How far some values are from any unknown's initial state, which tells which index of a history is time."""
        if not (points := self.frame.arranged(values.shape)):
            return 0.0
        flat = [np.broadcast_to(each, values.shape).ravel() for each in points]
        return min(largest(values.ravel() - values_at(flat, field, t)) for field in self.problem.initial.values())

    def _components(self, name: str) -> list[Array]:
        """The components of a vector, without the zeros that pad it to three."""
        array, parts = self.arrays.get(name), []
        if array is None:
            ends = {m[2]: each for each in self.free if (m := _COMPONENT.fullmatch(each)) and m[1] == name}
            parts = [part for _, each in sorted(ends.items()) if (part := self._scalar(each)) is not None]
        elif self.dataset.mesh:
            parts = list(array.T) if array.ndim == 2 else []
        elif self._scalar(name) is None and array.ndim > 1:
            most, last = max(3, len(self.problem.unknowns)), array.ndim - 1
            stacks = [np.moveaxis(array, d, 0) for d in (last, 0) if array.shape[d] <= most]
            parts = next((list(stack) for stack in stacks if self.frame.fits(stack.shape[1:])), [])
        while len(parts) > max(1, self.problem.dim) and not parts[-1].any():
            parts.pop()
        return parts

    def _candidates(self) -> list[str]:
        """The arrays that could be a solution."""
        names = [name for name in self.free if name != self.volume and self._scalar(name) is not None]
        if len(names) > 1:
            is_flat = {name: name.lower() in ("y", "z") and np.ptp(self.arrays[name]) == 0 for name in names}
            names = [name for name in names if not is_flat[name]]
        return [name for name in names if not (_COUNTER.fullmatch(name) and (self.arrays[name] % 1 == 0).all())]

    def _sources(self) -> dict[str, tuple[str, Array]]:
        """The name of each unknown's array, and its values."""
        unknowns, sources = self.problem.unknowns, {}
        for unknown in unknowns:
            name, typed = self.named.get(unknown), self.chosen.get(unknown, "")
            sharers = [each for each in unknowns if typed and self.chosen.get(each) == typed]
            if name is not None and len(sharers) < 2 and (values := self._scalar(name)) is not None:
                sources[unknown] = name, values
            elif typed:
                sources[unknown] = self._chosen_component(name or typed, sharers.index(unknown), len(sharers))

        lacking = [unknown for unknown in unknowns if unknown not in sources]
        for unknown in lacking if len(unknowns) > 1 else ():
            for name in (name for name in self._candidates() if name.casefold() == _WORDS.get(unknown)):
                sources[unknown] = name, self.arrays[name].squeeze()
        sources |= self._unnamed([unknown for unknown in lacking if unknown not in sources], sources)
        for unknown in lacking:
            if unknown not in sources:
                raise self._lacking(unknown)
        if guessed := [f"{u} from {sources[u][0]}" for u in lacking if sources[u][0] != BARE]:
            cause = f"the values are read by what they can be, not by name: {', '.join(guessed)}"
            self.notes.append(note("field", cause, "If that is wrong, give --field"))
        return sources

    def _chosen_component(self, typed: str, position: int, sharers: int) -> tuple[str, Array]:
        """NAME[1] is a vector's second component. Unknowns that are given the same vector take them in turn."""
        name, parts = typed, self._components(typed)
        if not parts and (indexed := _COMPONENT.fullmatch(typed)) and indexed[1] in self.arrays:
            name, index = indexed[1], int(indexed[2]) if indexed[2].isdigit() else "xyz".index(indexed[2])
            parts = self._components(name)[index : index + 1]
        if len(parts) == sharers:
            return name, parts[position]
        if name not in self.arrays and not parts:
            raise InputError(f"there is no field {typed}, only {self._listed()}", "Give one of those to --field")
        cause = f"{typed} does not have {sharers} {plural('value', sharers)} for each point"
        raise InputError(cause, f"Name each unknown's array, or a component, as in --field u={name}[0]")

    def _unnamed(
        self, lacking: Sequence[str], sources: Mapping[str, tuple[str, Array]]
    ) -> dict[str, tuple[str, Array]]:
        """The one candidate for the one unknown, or the one vector that has a component for each that is lacking."""
        if not lacking:
            return {}
        if len(self.problem.unknowns) == 1:
            names = [] if lacking[0] in self.named else self._candidates()
            if len(names) != 1 or _NO_SOLUTION.search(names[0]) or (values := self._scalar(names[0])) is None:
                return {}
            return {lacking[0]: (names[0], values)}

        used = dict(sources.values())
        stems = [m[1] for name in self.free if name not in used and (m := _COMPONENT.fullmatch(name))]
        names = [name for name in dict.fromkeys([*self.arrays, *stems]) if name not in {*used, *self.frame.names}]
        vectors = {name: parts for name in names if not _NO_SOLUTION.search(name) and (parts := self._components(name))}
        velocity = [name for name in "uvw"[: self.problem.dim] if name in lacking]
        for group in (velocity if len(velocity) == len(lacking) else lacking), velocity:
            fitting = [name for name, parts in vectors.items() if len(parts) == len(group) > 1]
            fitting = [name for name in fitting if name.casefold() in ("u", "velocity")] or fitting
            if len(fitting) == 1:
                return {u: (fitting[0], part) for u, part in zip(group, vectors[fitting[0]], strict=True)}
        return {}

    def _listed(self) -> str:
        return ", ".join(name or "a bare array" for name in list(self.arrays)[:30])

    def _lacking(self, unknown: str) -> InputError:
        problem, cure = self.problem, f"Say which it is, as in --field {unknown}=NAME"
        if (name := self.named.get(unknown, BARE)) in self.arrays:
            cause = f"{name or 'the array'} has the shape {shape_text(self.arrays[name].shape)}, "
            if self.frame.sets:
                return InputError(
                    cause + f"and the coordinates {self.frame.describe()}", "Give one value for each point"
                )
            cure = f"Give an array with an axis for each of {', '.join(problem.axes)} for each unknown; "
            cure += (
                f"if it is a table, name its columns, as in --columns {','.join([*problem.axes, *problem.unknowns])}"
            )
            return InputError(cause + "which is not a solution on the grid", cure)
        if len(problem.unknowns) == 1 and len(names := self._candidates()) > 1:
            return InputError(f"there is no column {unknown}, and it could be {' or '.join(names[:30])}", cure)
        return InputError(f"there is no column {unknown}, only {self._listed()}", cure)

    def _keep_final_time(self, matched: Matched) -> None:
        problem, times, recorded = self.problem, self.times, self.dataset.time
        time, slack = problem.coordinates.time, _TIME_TOLERANCE * (problem.end - problem.start)
        if time and recorded is not None and abs(recorded - problem.end) > slack:  # some writers count steps there
            cause = f"a file is marked {time} = {recorded:g}, and is compared at the final time, {problem.end:g}"
            matched.notes.append(warning("marked time", cause, "Save the last step"))
        if times is None:
            return
        if not abs(times.max() - problem.end) <= slack:
            cause = f"the last time is {time} = {times.max():g}, not {problem.end:g}"
            raise InputError(cause, "End the last step there")
        is_last = times == times.max()
        if times.shape == matched.shape and 1 < is_last.sum() < times.size and not self.dataset.mesh:
            matched.fields = {unknown: values[is_last] for unknown, values in matched.fields.items()}
            if matched.coordinates:
                matched.coordinates = [np.broadcast_to(each, times.shape)[is_last] for each in matched.coordinates]
            matched.volumes = None if matched.volumes is None else matched.volumes[is_last]
