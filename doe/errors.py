"""The error that this package raises for bad input."""


class DesignError(ValueError):
    """A plan cannot be made, or readings cannot be analysed, as asked.

    Attributes:
        goals: The goals that the message offers in place of the one that was given.
        needs: An option that would help, with its value, or `...` if the user must choose one.
        reading: The row of the reading that is at fault, from 0.
    """

    def __init__(
        self,
        *message: object,
        goals: tuple[str, ...] = (),
        needs: tuple[str, object] | None = None,
        reading: int | None = None,
    ) -> None:
        super().__init__(*message)
        self.goals, self.needs, self.reading = goals, needs, reading
