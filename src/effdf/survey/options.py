"""What a user states about a survey's design, completed from its study and a table's columns."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from numpy.typing import ArrayLike

from effdf.errors import EffdfError
from effdf.inference.replication_designs import DESIGNS, check_design
from effdf.keywords import named, option
from effdf.names import Names, as_names
from effdf.survey.columns import replicate_columns, spelling
from effdf.survey.studies import DesignColumns, find_study
from effdf.survey.wording import brief

TAYLOR = "taylor"


@dataclass(frozen=True)
class DesignOptions:
    """The keywords of `SurveyDesign`, and what a study adds. None stands for "not stated"."""

    study: str | None = None
    weight: str | None = None
    strata: str | None = None
    psu: str | None = None
    fpc: str | None = None
    lonely: str | None = None
    zone: str | None = None
    unit: str | None = None
    per_zone: int | None = None
    replicates: Names | None = None
    factors: bool | None = None
    blank_as_zero: bool = False
    design: str | None = None
    fay: float | None = None
    scale: ArrayLike | None = None
    independent: Names | None = None
    imputation: str | None = None
    first_pv: bool | None = None
    described: DesignColumns | None = None
    most_zones: int | None = None

    @property
    def labels(self) -> list[str]:
        """The columns that place a record in the design."""
        names = [self.strata, self.psu, self.zone, self.unit, self.imputation]
        return [name for name in names if name is not None] + as_names(self.independent)

    @property
    def columns(self) -> list[str]:
        """Those, the weight, the correction, and any in which records describe their design."""
        return [*as_names(self.weight), *self.labels, *as_names(self.fpc), *self.describing]

    @property
    def describing(self) -> list[str]:
        """The columns in which the records describe their own design."""
        return [] if self.described is None else self.described.columns

    @property
    def _has_strata(self) -> bool:
        implied = self.design in (TAYLOR, "jkn") or self.fpc is not None
        alone = implied and self.replicates is None and self.zone is None
        return self.strata is not None or self.psu is not None or alone

    def resolve(self, names: Sequence[Any]) -> "DesignOptions":
        """Fill in the study's conventions, check the whole, and list the replicate weights."""
        own = self if self.study is None else self._with_study(self.study, names)
        if own.weight is None:
            raise EffdfError(
                f"give the column of full-sample weights as {named('weight')}, or give a study"
            )
        name = own._design_name()
        own._check_details(name)
        columns = None if own.replicates is None else as_names(own.replicates)
        if isinstance(own.replicates, str):
            columns = replicate_columns(own.replicates, names, own.weight)
        if columns is not None and not 0 < len(columns) == len({*columns} - {own.weight}):
            raise EffdfError(
                f"{named('replicates')} must name different columns, and not the full weight"
            )
        apart = [] if own.independent == "" else as_names(own.independent)
        if own.study is not None and (apart or own.independent is None):
            found = (spelling(column, names) for column in find_study(own.study).countries)
            apart += [column for column in found if column][:1]
        return replace(own, design=name, replicates=columns, independent=list(dict.fromkeys(apart)))

    def _check_details(self, design: str | None) -> None:
        """Refuse an option that the design has no use for."""
        strata_and_psu = f"{named('strata')} and {named('psu')}"
        if self.per_zone not in ((None, 1, 2) if design == "jk2" else (None, 1)):
            raise EffdfError(
                f"{named('per_zone')} is {self.per_zone}, but must be 1, or 2 in a jk2 design"
            )
        if self.lonely not in ((None, "adjust", "certainty") if self._has_strata else (None,)):
            raise EffdfError(
                f"{named('lonely')} is {self.lonely!r}, but must be adjust or certainty, with "
                f"{strata_and_psu}"
            )
        if self.fpc is None:
            return
        if not isinstance(self.fpc, str):
            raise EffdfError("fpc must be the name of a column")
        if self.zone is not None:
            raise EffdfError(
                f"{named('fpc')} needs {strata_and_psu}. In place of the zone and the unit, give "
                f"{option('strata', self.zone)} and {option('psu', self.unit)}"
            )
        if self.replicates is not None:
            raise EffdfError(
                f"{named('fpc')} needs {strata_and_psu}. Replicate weights have any correction "
                f"built in, or come with factors to give as {named('scale')}"
            )
        if self.scale is not None:
            raise EffdfError(f"give {named('fpc')} or {named('scale')}, but not both")

    def _design_name(self) -> str | None:
        """The design that is stated or implied, if it fits the columns that are given."""
        zoned, name = self.zone is not None, self.design
        strata_and_psu = f"{named('strata')} and {named('psu')}"
        ways = self._has_strata + zoned + (self.replicates is not None)
        if ways != 1 or zoned != (self.unit is not None):
            raise EffdfError(
                f"give {strata_and_psu}, or else either {named('zone')} and {named('unit')}, or "
                f"{named('replicates')}"
            )
        if name is not None:
            check_design(name, None if zoned else self.fay, (*DESIGNS, TAYLOR))
        if self.replicates is not None:
            if name == TAYLOR:
                raise EffdfError(f"the design taylor needs {strata_and_psu}, not replicate weights")
            name = "brr" if name is None and self.fay is not None else name
            check_design(name or "jk2", self.fay)
            return name
        given = "zones and units" if zoned else "strata and PSUs"
        fitting = ["jk2"] if zoned else [TAYLOR, "jkn"]
        is_stated = {
            "fay": self.fay is not None,
            "factors": self.factors is not None,
            "blank_as_zero": self.blank_as_zero,
        }
        if stated := [keyword for keyword in is_stated if is_stated[keyword]]:
            raise EffdfError(f"{named(stated[0])} applies to replicate weights, not to {given}")
        if name is not None and name not in fitting:
            needs = {TAYLOR: strata_and_psu, "jkn": f"replicate weights, or {strata_and_psu}"}
            raise EffdfError(
                f"{given} make the design {' or '.join(fitting)}; {name} needs "
                f"{needs.get(name, 'replicate weights')}"
            )
        return name or fitting[0]

    def _with_study(self, name: str, names: Sequence[Any]) -> "DesignOptions":
        study = find_study(name)
        stated = {f.name for f in fields(self) if getattr(self, f.name) is not None}
        if stated & {"strata", "psu"}:
            stated |= {"zone", "unit", "per_zone", "replicates", "design", "fay", "described"}
        elif self.replicates is not None:
            stated |= {"zone", "unit"}
        elif stated & {"zone", "unit"} and "replicates" in study.options:
            stated |= {"replicates", "design", "fay", "described"}
        if self.design is not None and self.design != study.options.get("design"):
            stated |= {"fay", "per_zone"}
        options = {key: value for key, value in study.options.items() if key not in stated}

        def unfit(seen: str) -> EffdfError:
            return EffdfError(f"the data do not fit the study {name}: {seen}")

        def find(column: str) -> str:
            if (found := spelling(column, names)) is None:
                raise unfit(f"there is no column {column}")
            return found

        options |= {key: find(options[key]) for key in ("weight", "zone", "unit") if key in options}
        if "zone" in options:
            options["most_zones"] = study.size
        if described := options.get("described"):
            if stated & {"design", "fay"} and spelling(described.replicates, names) is None:
                del options["described"]
            else:
                method, fay, count = map(find, described.columns)
                options["described"] = DesignColumns(method, fay, count, described.codes)
        if prefix := options.get("replicates"):
            weight = spelling(study.options["weight"], names) or ""
            try:
                columns = replicate_columns(prefix, names, weight)
            except EffdfError:
                columns = []
            if len(columns) != study.size and not (described and columns):
                found = f"{len(columns)} ({brief(columns)})" if columns else "none"
                raise unfit(
                    f"it has {study.size} replicate weights {prefix}…, but they have {found}"
                )
            options["replicates"] = columns
        return replace(self, **options)
