"""Numbers written as R writes them."""

import math


def format_number(number: float) -> str:
    """Up to 15 digits, in fixed notation unless scientific is shorter.

    >>> [format_number(x) for x in (2.0, 1 / 3, 100000.0, 123456.0, 0.0001)]
    ['2', '0.333333333333333', '1e+05', '123456', '1e-04']
    """
    if math.isnan(number):
        return "NA"
    if math.isinf(number):
        return "Inf" if number > 0 else "-Inf"
    mantissa, exponent = f"{number + 0.0:.14e}".split("e")
    mantissa = mantissa.rstrip("0").rstrip(".")
    digits = sum(character.isdigit() for character in mantissa)
    fixed = f"{number + 0.0:.{max(0, digits - 1 - int(exponent))}f}"
    scientific = f"{mantissa}e{exponent}"
    return fixed if len(fixed) <= len(scientific) else scientific


def format_level(number: float) -> str:
    """A number as a factor's level. Whole numbers are written as R writes its integers."""
    return str(int(number)) if abs(number) < 2**53 and number % 1 == 0 else format_number(number)
