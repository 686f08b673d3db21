"""The inputs of a line with inspection and rework."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from robustline.models.errors import ModelError
from robustline.models.inputs import Inputs, PerStation
from robustline.models.validation import Cost, Count, Probability, Rate, check_value

MAX_BATCH_SIZE = 10**12

BatchSize = Annotated[Count, Field(le=MAX_BATCH_SIZE)]


class ReworkLineInputs(Inputs):
    """Stages through which a batch moves whole, with the places where it is inspected."""

    batch_size: int | Literal["best"] = Field(
        default="best",
        description="Units per batch, from 1 to 10¹², or `best` for the cheapest whole number",
    )
    inspect_after: tuple[int, ...] | Literal["every", "last"] = Field(
        default="last",
        description="The stages that are followed by an inspection: a list of their numbers, "
        "`every` or `last`",
    )
    accounting: Literal["physical", "published"] = Field(
        default="physical",
        description="`physical` for decisions, or `published` to get the costs that the paper "
        "prints",
    )
    setup_cost: PerStation[Cost] = Field(
        description="The cost of one set-up, which each batch needs"
    )
    production_rate: PerStation[Rate] = Field(description="Units produced per hour")
    rework_rate: PerStation[Rate] = Field(description="Units reworked per hour")
    production_cost: PerStation[Cost] = Field(
        description="The cost per hour of production or rework"
    )
    inspection_speed: PerStation[Rate] = Field(description="Units inspected per hour")
    inspection_cost: PerStation[Cost] = Field(description="The cost per hour of inspection")
    holding_input: PerStation[Cost] = Field(
        description="The cost per unit and hour of waiting to be processed for the first time"
    )
    holding_rework: PerStation[Cost] = Field(
        description="The cost per unit and hour of waiting for rework"
    )
    holding_output: PerStation[Cost] = Field(
        description="The cost per unit and hour of waiting, after processing, to move on"
    )
    defect_rate: PerStation[Probability] = Field(
        description="The share of units that the stage spoils, from 0 to 1"
    )

    @property
    def plan(self) -> tuple[int, ...]:
        """The stages that are followed by an inspection, in order and with the last one."""
        if self.inspect_after == "every":
            return tuple(range(1, self.stations + 1))
        listed = () if self.inspect_after == "last" else self.inspect_after
        return tuple(sorted({*listed, self.stations}))

    def resolved(self) -> dict[str, Any]:
        return super().resolved() | {"inspect_after": self.plan}

    @field_validator("batch_size", mode="before")
    @classmethod
    def _check_batch_size(cls, size: object) -> object:
        # Checked before the union is, so that the message offers both of its branches.
        if size == "best":
            return size
        return check_value("batch_size", size, BatchSize, remedy='It may also be "best".')

    @field_validator("inspect_after", mode="before")
    @classmethod
    def _check_plan_form(cls, plan: object) -> object:
        if plan in ("every", "last"):
            return plan
        stages = list(plan) if isinstance(plan, list | set | frozenset) else [plan]
        if any(type(stage) is not int for stage in stages):
            raise ModelError(
                f'inspect_after is {plan!r}. Give a list of stage numbers, "every" or "last".',
                key="inspect_after",
            )
        return stages

    @model_validator(mode="after")
    def _check_plan(self) -> Self:
        plan = self.plan
        for stage in (plan[0], plan[-1]):
            if not 1 <= stage <= self.stations:
                raise ModelError(
                    f"inspect_after names stage {stage}, "
                    f"but the stages count 1 to {self.stations}.",
                    key="inspect_after",
                )
        if self.accounting == "published" and 2 < len(plan) < self.stations:
            raise ModelError(
                f'inspect_after is {list(plan)}, but accounting "published" is defined only for '
                "inspection after every stage, the last, or the last and one other. "
                'Use accounting "physical".',
                key="inspect_after",
            )
        return self
