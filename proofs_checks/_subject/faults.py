"""The ways in which a subject can fail to answer."""


class MisbehaviourError(Exception):
    """The subject gave no usable answer. After `hangs` or `exits` it cannot be asked again."""

    def __init__(self, kind: str, message: str) -> None:
        super().__init__(message[:2000])
        self.kind, self.fatal = kind, kind in ("hangs", "exits")
