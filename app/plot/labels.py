"""Text for axes and legends."""


def literal(text: object) -> str:
    """The user's words as they are: matplotlib would read $...$ as mathematics."""
    return str(text).replace("$", r"\$")


def with_unit(name: str, unit: str) -> str:
    return f"{name} [{'code units' if unit == 'code' else unit}]" if unit else name
