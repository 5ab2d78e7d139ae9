"""Keeps users' text from being run as a formula, in every CSV file that is made for people."""


def escape_cell(text: str, *, read_back: bool = False) -> str:
    """Put an apostrophe before text that a spreadsheet could take for a formula.

    Text that begins with an apostrophe gets one too, so that dropping it is always right.

    Args:
        read_back: relplan will read the file again. A space then takes the apostrophe's place,
            because its readers trim spaces.
    """
    risky = text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(tuple("=+-@"))
    if read_back:
        return f" {text}" if risky else text
    return f"'{text}" if risky or text.startswith("'") else text
