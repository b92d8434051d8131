"""The keys of a sweep file: the one source of their defaults, limits and reference docs."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from spillover_core.inputs.documents import KeyProblem, Probability, Section, swept
from spillover_core.inputs.networks.keys import MOST_PLAYERS, NetworkKeys, network_keys
from spillover_core.inputs.values import Number, Word
from spillover_core.model.point import MODES

METHODS = ("simulation", "pair_approximation", "coevolution")


Payoff = Annotated[Any, swept(Number(-1e12, 1e12))]
_STEPS = Number(1, 1e15, whole=True)
_REPLICAS = Number(1, 1e7, whole=True)


class GameKeys(Section):
    R: Payoff = Field(description="Payoff of C against C.")
    S: Payoff = Field(description="Payoff of C against D.")
    T: Payoff = Field(description="Payoff of D against C.")
    P: Payoff = Field(description="Payoff of D against D.")


class Parameters(Section):
    mode: Annotated[Any, swept(Word(MODES))] = Field(
        None, description="The spillover mode. Required, except for `coevolution`, which has none."
    )
    p: Probability = Field(description="The frequency of spillover.")
    n: Annotated[Any, swept(Number(2, MOST_PLAYERS, whole=True))] = Field(
        3600, description="Players. A square on a lattice. An edge list or a graph brings its own."
    )
    m: Annotated[Any, swept(Number(1e-6, 1e6))] = Field(
        4.0, description="Rounds of the bottom game. `scs` divides the bottom payoff by it."
    )
    b: Payoff = Field(1.0, description="The benefit in the donation game.")
    c: Payoff = Field(0.35, description="The cost in the donation game.")
    beta: Annotated[Any, swept(Number(0, 1e300))] = Field(
        0.2, description="The strength of selection."
    )
    alpha: Probability = Field(
        0.5, description="The chance that spillover goes from bottom to top."
    )
    mu: Probability = Field(0.0, description="The mutation rate. 0 for `pair_approximation`.")
    steps: Annotated[Any, swept(Number(0, _STEPS.high, whole=True))] = Field(
        6_000_000, description="Steps in a run, each with one focal player."
    )
    initial_top: Probability = Field(0.5, description="The chance to start as C on the top layer.")
    initial_bottom: Probability = Field(0.5, description="The same on the bottom layer.")
    phase_steps: Annotated[Any, swept(_STEPS)] = Field(
        10_000, description="For `coevolution`: steps in each regular phase and each mode phase."
    )
    top_game: GameKeys | None = Field(None, description="Replaces (b - c, -c, b, 0).")
    bottom_game: GameKeys | None = Field(None, description="Replaces (m (b - c), -c, b, 0).")
    top_network: Annotated[Any, PlainValidator(network_keys)] = Field(
        NetworkKeys.model_validate({"kind": "random_regular"}),
        description="A network; from Python, also a networkx graph.",
    )
    bottom_network: Annotated[Any, PlainValidator(network_keys)] = Field(
        NetworkKeys.model_validate({"kind": "lattice"}), description="The same."
    )

    cures: ClassVar = dict.fromkeys(
        ("method", "replicas", "seed", "record_every"),
        "it belongs beside `parameters`, so unindent it",
    )


class Precision(Section):
    min: Annotated[int, PlainValidator(Number(2, _REPLICAS.high, whole=True))] = Field(
        description="Replicas in the first round."
    )
    max: Annotated[int, PlainValidator(_REPLICAS)] = Field(
        description="The most replicas at any point."
    )
    standard_error: Annotated[float, PlainValidator(Number(1e-9, 1))] = Field(
        description="The target for the standard error of `cooperation`."
    )

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.max < self.min:
            raise KeyProblem(f"is below `min`; give at least {self.min}", "max")
        return self


class _Replicas:
    def __call__(self, value: Any) -> Any:
        return Precision.model_validate(value) if isinstance(value, Mapping) else _REPLICAS(value)

    def __str__(self) -> str:
        return str(_REPLICAS)


class SweepKeys(Section):
    method: Annotated[str, PlainValidator(Word(METHODS))] = Field(
        "simulation", description="How each point is computed."
    )
    parameters: Parameters = Field(description="The model's parameters.")
    replicas: Annotated[int | Precision, BeforeValidator(_Replicas())] = Field(
        1, description="Runs at each point, or a precision. Not for `pair_approximation`."
    )
    seed: Annotated[int, PlainValidator(Number(0, 2**64 - 1, whole=True))] = Field(
        1, description="With the replica number, decides all that is random."
    )
    record_every: Annotated[int | None, PlainValidator(_STEPS)] = Field(
        None, description="Also record step 0 and every so many steps, along the dimension `step`."
    )

    cures: ClassVar = dict.fromkeys(
        Parameters.model_fields, "it belongs under `parameters`, so indent it"
    )

    @model_validator(mode="after")
    def _check_method(self) -> Self:
        given = self.parameters
        for key, reason in self.unused_parameters().items():
            if key in given.model_fields_set:
                raise KeyProblem(f"{reason}; remove it", "parameters", key)
        if self.method != "coevolution" and given.mode is None:
            raise KeyProblem(
                f"is missing; add one or more of {', '.join(MODES)}", "parameters", "mode"
            )
        if self.method == "pair_approximation":
            if "replicas" in self.model_fields_set:
                raise KeyProblem("the pair approximation is not random; remove it", "replicas")
            if given.mu != 0:
                raise KeyProblem(
                    "the pair approximation has no mutation; remove it", "parameters", "mu"
                )
        if self.record_every and isinstance(given.steps, tuple):
            raise KeyProblem(
                "a time series needs one value; keep the largest", "parameters", "steps"
            )
        return self

    def unused_parameters(self) -> dict[str, str]:
        """The parameters that have no effect in this sweep, and why."""
        if self.method == "coevolution":
            unused = {"mode": "under coevolution each player has its own"}
        else:
            unused = {"phase_steps": "only coevolution has phases"}
        if self.parameters.top_game and self.parameters.bottom_game:
            unused |= dict.fromkeys("bc", "`top_game` and `bottom_game` replace it")
        return unused
