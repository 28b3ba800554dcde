"""The tables of the orbit-design tools as CSV."""

from dataclasses import astuple

from driftplan.formats.csv_text import csv_text
from driftplan.formats.tables import keys_of
from driftplan.problems.phasing import Phasing
from driftplan.problems.phasing_trade import PhasingOption
from driftplan.problems.repeat_family import Member
from driftplan.problems.repeat_track import RepeatTrack
from driftplan.problems.separation import Separation


def trade_csv(result: Phasing) -> str:
    """The trade of cost against K."""
    return csv_text(keys_of(PhasingOption), map(astuple, result.trade))


def series_csv(result: Separation) -> str:
    """Gap and distance against time: over the flown span, or else one exact revolution beside the estimate."""
    if result.flown:
        columns = vars(result.flown.series)
    else:
        estimate = result.estimate_series
        columns = vars(result.series) | {
            "gap_estimate_deg": estimate.gap_deg, "distance_estimate_km": estimate.distance_km,
        }
    return csv_text(columns, zip(*columns.values(), strict=True))


def family_csv(result: RepeatTrack) -> str:
    """The members of the family that were listed or asked for by height."""
    members = {member.revolutions: member for member in (*result.family, *(near.member for near in result.nearest))}
    return csv_text(keys_of(Member), (astuple(members[count]) for count in sorted(members)))
