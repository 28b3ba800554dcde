"""Ranges of durations, as typed on the command line."""

from decimal import Decimal, DecimalException

from driftplan.errors import InputError


def parse_range(flag: str, text: str) -> list[float]:
    """The numbers of A:B:STEP with B included. Commas separate several ranges, or several single values.

    Decimal arithmetic keeps 0.1:0.3:0.1 from losing its end.
    """
    from driftplan.api.batches import MAX_POINTS

    given, values = f"{flag} {text}", list[float]()
    for part in text.split(","):
        try:
            numbers = [Decimal(word) for word in part.split(":")]
            # Beside a range a lone number is most likely the half of one with a decimal comma.
            if len(numbers) != (3 if ":" in text else 1) or not all(number.is_finite() for number in numbers):
                raise DecimalException
            first, last, step = numbers if len(numbers) == 3 else (numbers[0], numbers[0], Decimal(1))
            if step <= 0 or last < first:
                raise InputError(f"{given} is empty; A:B:STEP needs A at most B, and STEP above 0")
            steps = (last - first) / step
        except DecimalException:
            raise InputError(
                f"{given} is not a range; write A:B:STEP, such as 800:2600:200, or a list, such as 30,45.5,60"
            ) from None
        if len(values) + steps >= MAX_POINTS:
            raise InputError(f"{given} has over {MAX_POINTS:,} points, which is the limit; take a longer step")
        values += [float(first + step * index) for index in range(int(steps) + 1)]
    return values
