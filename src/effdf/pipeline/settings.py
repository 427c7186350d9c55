"""The definition of the workflow's settings. config/config.yaml holds their defaults."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from effdf.errors import EffdfError
from effdf.study.paper.plan import Plan

MAX_REPLICATES = 10**14  # no simulation may draw more; see `simulations.division`
MAX_CELLS = 5 * 10**6  # 20 times; the joined cube then takes 1 GB
MAX_COMPONENTS = 10_000
ADDRESS = r"(\w+://)?[\w.:\[\]-]+:\d{1,5}"
SCHEDULER_FILE = r"[^:]*/.*|[^/]*\.json"
PLAIN, TUNED = "(plain)", "(tuned)"  # the two forms of an estimator, which no message names
FORMS = {
    "scheduler": "an address such as tcp://host:8786, or a file such as scheduler.json or ./file",
    "estimators": "a file and a function, such as mine.py:estimate",
    "designs": "a file and a function, such as mine.py:design",
}


def _number(value: Any) -> Any:
    """YAML hands over `1e5` as text, and pydantic would take `true` for 1."""
    if isinstance(value, bool):
        raise ValueError("must be a number")
    if isinstance(value, str) and not value.isdigit():
        try:
            return float(value)
        except ValueError:
            raise ValueError("must be a number") from None
    return value


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _absent(value: Any) -> Any:
    """`--config` hands over `null` as text."""
    return None if isinstance(value, str) and value.lower() in {"", "none", "null"} else value


Whole = Annotated[int, BeforeValidator(_number)]
Number = Annotated[float, BeforeValidator(_number)]
Positive = Annotated[Number, Field(ge=1e-100, le=1e100)]
Ratio = Annotated[Number, Field(ge=1, le=1000)]
Bound = tuple[
    Annotated[Whole, Field(ge=2, le=MAX_COMPONENTS)], Annotated[Whole, Field(ge=1, le=10_000)]
]
Scheduler = Annotated[str, Field(pattern=f"^({ADDRESS}|{SCHEDULER_FILE})$")]
Reference = Annotated[str, Field(pattern=r"^.+:\w+$")]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, Mapping) else ():
            if key not in cls.model_fields:
                close = get_close_matches(str(key), cls.model_fields, n=1)
                hint = (
                    f"did you mean {close[0]}?" if close else f"use {', '.join(cls.model_fields)}"
                )
                raise ValueError(f"{key} is not a setting; {hint}")
        return given


class Constants(_Strict):
    """The C axis: `count` evenly spaced values, both ends included."""

    start: Number = Field(ge=0)
    stop: Number = Field(le=100)
    count: Whole = Field(ge=4, le=1000)

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.stop - self.start < 0.001:
            raise ValueError(
                f"stop ({self.stop}) must exceed start ({self.start}) by 0.001 or more"
            )
        return self

    @property
    def values(self) -> tuple[float, ...]:
        step = (self.stop - self.start) / (self.count - 1)
        return tuple(round(self.start + i * step, 12) for i in range(self.count))


class Tuned(_Strict):
    """An estimator whose keyword C is fitted."""

    function: Reference
    constants: Constants


def _form(estimator: Any) -> str:
    return TUNED if isinstance(estimator, Mapping | Tuned) else PLAIN


Name = Annotated[str, Field(min_length=1)]
Estimator = Annotated[
    Annotated[Reference, Tag(PLAIN)] | Annotated[Tuned, Tag(TUNED)], Discriminator(_form)
]


class Scenario(_Strict):
    """A design for the coverage study. Entry i stands for `repeats[i]` equal components."""

    variances: Annotated[list[Positive], BeforeValidator(_listed)]
    dfs: Annotated[list[Annotated[Number, Field(ge=0.5, le=1e6)]], BeforeValidator(_listed)]
    weights: Annotated[list[Positive], BeforeValidator(_listed)] = [1.0]
    repeats: Annotated[list[Annotated[Whole, Field(ge=1)]], BeforeValidator(_listed)] = [1]

    def _columns(self) -> dict[str, list[Any]]:
        size = max(len(values) for _, values in self)
        return {key: values * size if len(values) == 1 else values for key, values in self}

    @model_validator(mode="after")
    def _aligned(self) -> Self:
        columns = self._columns()
        if len({len(values) for values in columns.values()}) > 1:
            lengths = ", ".join(f"{key} has {len(values)}" for key, values in self)
            raise ValueError(f"each list needs one entry or as many as the others, but {lengths}")
        if not 2 <= sum(columns["repeats"]) <= MAX_COMPONENTS:
            raise ValueError(f"needs from 2 to {MAX_COMPONENTS:,} components")
        return self


class Settings(_Strict):
    """All that a user can set."""

    seed: Whole = Field(ge=0, description="Fixes all random numbers.")
    replicates: Whole = Field(
        ge=100, le=MAX_REPLICATES, description="The number of draws for each cell; 100 or more."
    )
    bounds: list[Bound] = Field(
        min_length=1,
        max_length=50,
        description="Up to 50 pairs [K_max, ν_max] at which C_opt is fitted, with K_max of 2 or "
        "more. The grid of Tables 2 to 6 is always simulated as well.",
    )
    constants: Constants = Field(
        description="The values of C that are tried: `count` of them (4 or more), evenly spaced "
        "from `start` to `stop`."
    )
    draws: Literal["shared", "independent"] = Field(
        description="`shared` reuses draws across K and C, with a control variate. `independent` "
        "never reuses a draw and takes plain means, as the paper does."
    )
    exact_bound: Whole = Field(
        ge=5, le=3000, description="The bound up to which the exact C_opt is computed; 5 to 3000."
    )
    weight_ratios: Annotated[list[Ratio], BeforeValidator(_listed)] = Field(
        min_length=1,
        max_length=20,
        description="The weights of the heavy components in the weighted designs, where the "
        "others have the weight 1. Up to 20 numbers from 1 to 1000.",
    )
    shards: Whole = Field(
        ge=1,
        le=1000,
        description="The number of Snakemake jobs that share the paper's simulation. Any other "
        "long simulation gets up to as many.",
    )
    scheduler: Annotated[Scheduler | None, BeforeValidator(_absent)] = Field(
        description="The address of a running Dask scheduler, such as `tcp://host:8786`, or its "
        "scheduler file, such as `scheduler.json`. Without one, each job starts a local cluster."
    )
    scheduler_timeout: Number = Field(
        gt=0, description="How many seconds a job waits for the scheduler, or for a worker."
    )
    scenarios: dict[str, Scenario] = Field(
        min_length=1, max_length=200, description="The designs of the coverage study, by name."
    )
    calibration: bool = Field(
        description="Whether to fit the constant of the method `calibrated`, and to try the "
        "methods on raw data."
    )
    estimators: dict[Name, Estimator] = Field(
        max_length=20,
        description="Your own estimators, each as `name: file.py:function`. A relative path starts "
        "where you call effdf, at the run's folder, or beside a settings file. The form "
        "`name: {function: file.py:function}` also fits the function's keyword `C`, over the "
        "setting `constants` or over `constants` of its own.",
    )
    designs: dict[Name, Reference] = Field(
        max_length=20,
        description="Your own designs, each as `name: file.py:function`. The function takes K and "
        "ν, and returns the true variances, df and weights.",
    )

    @field_validator("bounds", "weight_ratios")
    @classmethod
    def _distinct(cls, values: list[Any]) -> list[Any]:
        return sorted(set(values))

    @field_validator("scenarios", "estimators", "designs", mode="before")
    @classmethod
    def _without_removed(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return {} if _absent(given) is None else given
        return {str(name): value for name, value in given.items() if _absent(value) is not None}

    @field_validator("estimators", mode="before")
    @classmethod
    def _with_constants(cls, given: Any, info: ValidationInfo) -> Any:
        """Take from the setting `constants` whatever an estimator does not say of its own."""

        def completed(estimator: Any) -> Any:
            own = _absent(estimator.get("constants")) or {}
            if not isinstance(own, Mapping) or "constants" not in info.data:
                return estimator
            return {**estimator, "constants": info.data["constants"].model_dump() | dict(own)}

        if not isinstance(given, Mapping):
            return given
        return {name: completed(x) if isinstance(x, Mapping) else x for name, x in given.items()}

    @model_validator(mode="after")
    def _affordable(self) -> Self:
        plan = self.plan
        if plan.cube_size > MAX_CELLS:
            raise ValueError(
                f"bounds (and constants, with independent draws) ask for {plan.cube_size:,} "
                f"cells; the limit is {MAX_CELLS:,}"
            )
        for name, estimator in self.tuned.items():
            if (cells := (plan.K_max - 1) * plan.nu_max * estimator.constants.count) > MAX_CELLS:
                raise ValueError(
                    f"bounds and the constants of {name} ask for {cells:,} cells; the limit is "
                    f"{MAX_CELLS:,}"
                )
        return self

    def as_config(self, offered: Iterable[str]) -> dict[str, Any]:
        """Give the settings that repeat this run. Any `offered` scenario that it lacks is null."""
        config = self.model_dump(mode="json", exclude={"scheduler", "scheduler_timeout"})
        return config | {"scenarios": dict.fromkeys(offered) | config["scenarios"]}

    @property
    def plan(self) -> Plan:
        """What the simulation depends on. Under shared draws that excludes the constants."""
        K_max, nu_max = (max(side) for side in zip(*self.bounds, strict=True))
        fresh_for = self.constants.values if self.draws == "independent" else ()
        return Plan(self.seed, self.replicates, K_max, nu_max, fresh_for)

    @property
    def tuned(self) -> dict[str, Tuned]:
        return {name: x for name, x in self.estimators.items() if isinstance(x, Tuned)}

    @property
    def simulation(self) -> dict[str, Any]:
        return {**self.plan._asdict(), "draws": self.draws}

    @property
    def sampling(self) -> dict[str, Any]:
        return {"seed": self.seed, "replicates": self.replicates}

    @property
    def weighted(self) -> dict[str, Any]:
        return {**self.sampling, "weight_ratios": self.weight_ratios}

    @property
    def coverage(self) -> dict[str, Any]:
        scenarios = {name: scenario._columns() for name, scenario in self.scenarios.items()}
        return {**self.sampling, "scenarios": scenarios}


def parse_settings(config: Mapping[str, Any]) -> Settings:
    """Check a merged configuration, and name each key that is wrong."""
    try:
        return Settings.model_validate(config)
    except ValidationError as error:
        lines = ["Invalid settings (config/README.md describes each one):"]
        for problem in error.errors():
            key = ".".join(str(part) for part in problem["loc"] if part not in (PLAIN, TUNED))
            text = problem["msg"].removeprefix("Value error, ")
            if problem["type"] == "string_pattern_mismatch":
                text = f"must be {FORMS[str(problem['loc'][0])]}"
            if not isinstance(problem["input"], Mapping):
                text += f" (got {problem['input']!r:.60})"
            lines.append(f"  {key}: {text}" if key else f"  {text}")
        raise EffdfError("\n".join(lines)) from None
