"""What `submax.pick` returns: a result that also has the picks' own rows, and how far each client is from its pick."""

from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

from submax.answers.assignment import Assignment
from submax.answers.inputs import Inputs
from submax.answers.tables import picks_table, table_of_rows
from submax.io.frames import Frame
from submax.questions.translation import Translation
from submax.result import Result, import_pandas
from submax.sentences.headline import headline
from submax.sentences.terms import Terms


@dataclass(frozen=True)
class PickResult(Result):
    """It keeps the picks' rows and the assignment, but not the tables that they came from."""

    _rows: Any = field(default=None, repr=False, compare=False)  # a pandas frame, or an Arrow table
    _assignment: Assignment | None = field(default=None, repr=False, compare=False)
    _terms: Terms = field(default_factory=Terms, repr=False, compare=False)

    @classmethod
    def of(cls, result: Result, translation: Translation) -> Self:
        inputs = Inputs(translation, result, None)
        if (found := inputs.table()) is None or not found[0].description.columns:
            rows = picks_table(result)
        elif isinstance(found[0], Frame) and translation.question and hasattr(translation.question.table, "iloc"):
            rows = translation.question.table.iloc[found[1]].copy()
        else:
            rows = table_of_rows(*found, typed=True)
        own = {each.name: getattr(result, each.name) for each in fields(result)}
        terms = Terms.of(translation.request, result.chosen)
        terms = replace(terms, has_given=inputs.parts[0].has("given"))
        return cls(**own, _rows=rows, _assignment=Assignment.of(inputs), _terms=terms)

    def _summary(self) -> list[tuple[str, str]]:
        """The sentence that the command line prints takes the place of the bare figures."""
        picks, *facts = super()._summary()
        cautions = [(name, text) for name, text in facts if name in ("assumed", "warning")]
        return [("answer", headline(self, self._terms)), picks, *cautions]

    def rows_frame(self) -> Any:
        """A pandas data frame of the picks' whole rows, in order. With only `distances`, it has the picks' labels."""
        import_pandas()
        return self._rows.copy() if hasattr(self._rows, "iloc") else self._rows.to_pandas().set_axis(self.selected)

    def assignment_frame(self) -> Any:
        """A pandas data frame of each client's label, `item`, `item_label`, and `distance` or `similarity`."""
        frame = super().assignment_frame()
        assert self._assignment is not None
        frame.insert(0, "client_label", self._assignment.labels_by_share())
        frame["item_label"] = list(map(self._assignment.item_labels.get, self._assignment.shares.items.tolist()))
        return frame.assign(**{self._assignment.measure: self._assignment.shares.measures})
