"""The error that this package raises for bad input."""


class DesignError(ValueError):
    """A plan cannot be made, or readings cannot be analysed, as asked.

    Attributes:
        goals: The goals that the message offers in place of the one that was given.
    """

    def __init__(self, *message: object, goals: tuple[str, ...] = ()) -> None:
        super().__init__(*message)
        self.goals = goals
