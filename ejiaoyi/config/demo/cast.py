"""Who is in the demo. Every company is fictional, and says so in its name."""

import zlib
from dataclasses import dataclass
from functools import cache
from itertools import cycle, product
from random import Random

from stdnum.cn import uscc

from ejiaoyi.accounts.models.participants import Kind, Source
from ejiaoyi.rules.units import WH_PER_MWH

HOURS_A_YEAR = 8760
YI_YUAN_FEN = 100_000_000_00
MARKET_NAMES = {
    "qinghai": "青海市场（演示）",
    "chongqing": "重庆市场（演示）",
    "yunnan": "云南市场（演示）",
    "yangtze": "长三角市场（演示）",
}
_HOME_AREAS = {"qinghai": "QH", "chongqing": "CQ", "yunnan": "YN"}
_PLACES = "青岚 云杉 金穗 澄川 远山 星原 白鹭 长风 禾丰 晴川 松涛 晨曦".split()  # noqa: SIM905
# Trade, load pattern, yearly MWh from and to, voltage in kV.
_TRADES = [
    ("机械制造", "factory", 2_000, 20_000, 10),
    ("冷链物流", "cold_store", 800, 6_000, 10),
    ("购物中心", "retail", 1_500, 9_000, 10),
    ("面包坊", "retail", 12, 45, 0.38),
    ("新材料", "continuous", 110_000, 200_000, 110),
    ("写字楼", "office", 400, 3_000, 10),
]
_LOAD_FACTORS = {"factory": 0.3, "cold_store": 0.4, "retail": 0.25, "continuous": 0.65, "office": 0.2}
_OUTPUT_FACTORS = {Source.HYDRO: 0.45, Source.WIND: 0.26, Source.SOLAR: 0.18, Source.COAL: 0.55}
_PLANT_WORDS = {
    Source.HYDRO: "水电站",
    Source.WIND: "风电场",
    Source.SOLAR: "光伏电站",
    Source.COAL: "火电厂",
}


@dataclass(frozen=True)
class Member:
    key: str
    """Also the name of its login, which has every staff role: `qinghai-user-1`."""
    market: str
    kind: Kind
    name: str
    area: str
    annual_wh: int = 0
    """What it uses or generates in a year."""
    capacity_kw: int = 0
    voltage_kv: str = "110"
    pattern: str = ""
    """A user's: factory, cold_store, retail, continuous or office."""
    source: str = ""
    group: str = ""
    assets_fen: int = 0
    abbreviation: str = ""
    """A retailer's four letters in package codes."""
    is_last_resort: bool = False
    buys_wholesale: bool = False
    is_newcomer: bool = False
    """It enters just before the first trading month; the others are founding members."""

    @property
    def credit_code(self) -> str:
        """Well formed, with the division code 000000 that no real company has."""
        body = f"91000000{zlib.crc32(self.name.encode()) % 10**9:09d}"
        return body + str(uscc.calc_check_digit(body))

    @property
    def account_number(self) -> str:
        return f"{zlib.crc32(self.key.encode()):013d}"


def _name(market: str, text: str) -> str:
    return f"{ {'chongqing': '渝', 'yunnan': '滇', 'yangtze': '东'}.get(market, '') }{text}（虚构）"


def _retailers(market: str, count: int) -> list[Member]:
    names = "青岚 QLAN,云杉 YSHA,星原 XYUA,澄川 CCHU,长风 CFEN,晨曦 CXIS,远山 YUSH,禾丰 HFEN".split(",")  # noqa: SIM905
    return [
        Member(
            f"{market}-retailer-{number}",
            market,
            Kind.RETAILER,
            _name(market, f"{name[:2]}售电"),
            _HOME_AREAS.get(market, "ZJ"),
            assets_fen=(3 * YI_YUAN_FEN, YI_YUAN_FEN // 2, YI_YUAN_FEN)[(number - 1) % 3],
            abbreviation=name[-4:],
            is_last_resort=number == 2,
        )
        for number, name in enumerate(names[:count], 1)
    ]


def _users(market: str, count: int, random: Random, *, wholesale: int, areas: str = "") -> list[Member]:
    """The last `wholesale` of them buy wholesale, and are large."""
    members = []
    area_of = cycle(areas.split() or [_HOME_AREAS[market]])
    for number, (place, trade) in enumerate(list(product(_PLACES, _TRADES))[:count], 1):
        buys_wholesale = number > count - wholesale
        word, pattern, low, high, voltage = (
            ("铝业", "continuous", 90_000, 160_000, 110) if buys_wholesale else trade
        )
        annual_mwh = random.randint(low, high)
        members.append(
            Member(
                f"{market}-{'buyer' if buys_wholesale else 'user'}-{number - (count - wholesale) * buys_wholesale}",
                market,
                Kind.USER,
                _name(market, f"{_PLACES[number % len(_PLACES)] if buys_wholesale else place}{word}"),
                next(area_of),
                annual_wh=annual_mwh * WH_PER_MWH,
                capacity_kw=int(annual_mwh * 1000 / HOURS_A_YEAR / _LOAD_FACTORS[pattern]) + 10,
                voltage_kv=str(voltage),
                pattern=pattern,
                buys_wholesale=buys_wholesale,
                is_newcomer=not buys_wholesale and number % 7 == 0,
            )
        )
    return members


def _plants(market: str, count: int, random: Random, areas: str = "") -> list[Member]:
    members = []
    area_of = cycle(areas.split() or [_HOME_AREAS[market]])
    for number, source in zip(range(1, count + 1), cycle(_PLANT_WORDS)):
        capacity_kw = random.randrange(30, 70, 5) * 1000
        members.append(
            Member(
                f"{market}-plant-{number}",
                market,
                Kind.PLANT,
                _name(market, f"{_PLACES[(number * 5 + number // 13) % len(_PLACES)]}{_PLANT_WORDS[source]}"),
                next(area_of),
                annual_wh=int(capacity_kw * HOURS_A_YEAR * _OUTPUT_FACTORS[source]) * 1000,
                capacity_kw=capacity_kw,
                source=source,
                group=_name(market, f"{_PLACES[number % 8]}能源集团"),
            )
        )
    return members


def _others(market: str) -> list[Member]:
    area = _HOME_AREAS.get(market, "SH")
    grid = Member(f"{market}-grid-1", market, Kind.GRID, _name(market, "示范电网"), area, capacity_kw=500_000)
    if market != "qinghai":
        return [grid]
    return [
        grid,
        Member(
            f"{market}-storage-1",
            market,
            Kind.STORAGE,
            _name(market, "松涛储能"),
            area,
            7_000 * WH_PER_MWH,
            10_000,
        ),
        Member(
            f"{market}-aggregator-1",
            market,
            Kind.AGGREGATOR,
            _name(market, "晴川虚拟电厂"),
            area,
            0,
            20_000,
            assets_fen=YI_YUAN_FEN,
        ),
    ]


@cache
def cast() -> tuple[Member, ...]:
    random = Random(2024)
    members = [
        *_retailers("qinghai", 8),
        *_users("qinghai", 60, random, wholesale=2),
        *_plants("qinghai", 15, random),
    ]
    for market in ("chongqing", "yunnan"):
        members += [
            *_retailers(market, 2),
            *_users(market, 8, random, wholesale=2),
            *_plants(market, 4, random),
        ]
    members += _users("yangtze", 3, random, wholesale=3, areas="SH ZJ JS") + _plants(
        "yangtze", 4, random, "FJ AH"
    )
    return (*members, *(member for market in MARKET_NAMES for member in _others(market)))
