"""The conventions of the large studies, as one table."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from effdf.errors import EffdfError
from effdf.keywords import named


class Study(NamedTuple):
    options: Mapping[str, Any]  # what the study states in the user's place
    size: int  # its zones at most, or its columns of replicate weights
    plausible_values: tuple[int, ...]  # the numbers of them that its files can have
    countries: Sequence[str] = ("IDCNTRY", "CNT", "CNTRYID", "CNTRY", "COUNTRY")  # the first found


class DesignColumns(NamedTuple):
    """The columns in which each record describes its own design."""

    method: str
    fay: str
    replicates: str
    codes: Mapping[int, tuple[str, bool]]  # method → the design, and whether `fay` applies

    @property
    def columns(self) -> list[str]:
        return [self.method, self.fay, self.replicates]


_IEA = {"design": "jk2", "weight": "TOTWGT", "zone": "JKZONE", "unit": "JKREP"}
_ICILS = {"design": "jk2", "weight": "TOTWGTS", "zone": "JKZONES", "unit": "JKREPS"}
_FAY = {"design": "brr", "fay": 0.5}
_PIAAC = DesignColumns(
    "VEMETHODN",
    "VEFAYFAC",
    "VENREPS",
    {1: ("jk1", False), 2: ("jk2", False), 3: ("brr", False), 4: ("brr", True)},
)

_TABLE = {
    "timss1995 timss1999 timss2003 timss2007 timss2011 pirls2001 pirls2006 pirls2011": Study(
        {**_IEA, "first_pv": True}, 75, (5,)
    ),
    "timss2015 timss2019 pirls2016": Study({**_IEA, "per_zone": 2}, 75, (5,)),
    "timss2023 pirls2021": Study({**_IEA, "per_zone": 2}, 125, (5,)),
    "icils iccs": Study(_ICILS, 75, (5,)),
    "pisa2003 pisa2006 pisa2009 pisa2012": Study(
        {**_FAY, "weight": "W_FSTUWT", "replicates": "W_FSTR"}, 80, (5,)
    ),
    "pisa2015 pisa2018 pisa2022": Study(
        {**_FAY, "weight": "W_FSTUWT", "replicates": "W_FSTURWT"}, 80, (10,)
    ),
    "naep": Study({"design": "jk2", "weight": "ORIGWT", "replicates": "SRWT"}, 62, (20, 5), ()),
    "talis": Study({**_FAY, "weight": "TCHWGT", "replicates": "TRWGT"}, 100, ()),
    "piaac": Study({"described": _PIAAC, "weight": "SPFWT0", "replicates": "SPFWT"}, 80, (10,)),
    "acs": Study({"design": "sdr", "weight": "PWGTP", "replicates": "PWGTP"}, 80, (), ()),
}
STUDIES = {name: study for names, study in _TABLE.items() for name in names.split()}


def find_study(name: str) -> Study:
    key = re.sub(r"[\s_-]", "", str(name)).casefold()
    if key not in STUDIES:
        known = ", ".join(sorted(STUDIES))
        raise EffdfError(f"{named('study')} is {name!r}, but must be one of {known}")
    return STUDIES[key]
