"""The words of the trade, in several languages, from which a header's meaning is guessed."""

import re
import unicodedata
from functools import cache, lru_cache

from uav_corridor_env.files.tables import columns as c
from uav_corridor_env.files.tables.columns import Column

_ANTENNA = (
    "antenna antenne antennen antena anteny anten ant aerial антенны антенна 天线 天線 "
    "アンテナ 안테나"
)
_PLAIN = (
    f"{_ANTENNA} cell sector sect sec tx transmitter lte nr 4g 5g eutran current actual planned "
    "value angle winkel angulo kat угол de del da do di d la l of in agl wgs84 wgs decimal dec dd "
    "gps сектора 小区 扇区 角度 角 각"
)
# A site's height may be its altitude, or its tower's.
_OF_SITE = "site bs bts enb enodeb gnb gnodeb station geo pos coord бс 基站 站点"
_ID = (
    "name id code no number ref nom nombre nome nazwa codigo nummer kodu adi имя название номер "
    "名称 名 号 标识 명"
)
_TILT = (
    "tilt tilting neigung inclinaison inclinacion inclinacao inclinazione pochylenie naklon eğim "
    "eğimi kemiringan наклон наклона нахил тилт 倾角 傾角 チルト 틸트 κλίση"
)
_DOWN = "downtilt dtilt absenkung 下倾 下傾 ダウンチルト 다운틸트"
_TOTAL = "total totale tot sum overall gesamt общий суммарный 总 總"
_MECHANICAL = (
    "mechanical mechanic mechan mech mec m mechanisch mechanische mechanischer mecanique mecanico "
    "mecanica meccanico mechaniczne mechaniczny mekanik мех механический механического "
    "机械 機械 기계 기계적"
)
_ELECTRICAL = (
    "electrical electric electronic electr elect elec ele el e ret remote remoteelectrical elektr "
    "elektrisch elektrische elektrischer electrique electrico electrica eletrico eletrica "
    "elettrico elektryczne elektryczny elektrik elektriksel эл электр электрический "
    "электрического 电子 电 电调 電子 電気 전기 전기적"
)
# Each list goes from the most to the least trusted.
_WORDS = {
    c.SITE: "site standort sitio sito emplazamiento estacion estacao stacja saha location enodeb "
    "enb gnodeb gnb nodeb bts mrbts lnbts mecontext managedelement station tower mast node "
    "площадка площадки сайт сайта бс 基站 站点 站 基地局 기지국 국소",
    c.NAME: "cell eutrancell eutrancellfdd nrcell lncel zelle zellen cellule celda celula cella "
    "komorka hucre sector sektor secteur setor settore сота соты сектор сектора 小区 扇区 セル 셀",
    c.LAT: "latitude lat latitud latitudine lattitude breite breitengrad szerokosc "
    "szerokoscgeograficzna enlem lintang широта 纬度 緯度 위도",
    c.LON: "longitude lon long lng longitud longitudine langengrad laengengrad lange dlugosc "
    "dlugoscgeograficzna boylam bujur долгота довгота 经度 經度 経度 경도",
    c.X: "x easting rechtswert ostwert coordenadax",
    c.Y: "y northing hochwert nordwert coordenaday",
    c.HEIGHT: "挂高 высотаподвеса radcenter radcentre radiationcenter centerline centreline "
    "heightaboveground height hgt ht hba höhe hoehe hauteur altura altezza hoogte wysokosc "
    "yukseklik yuksekligi tinggi высота висота 站高 高度 高さ 地上高 높이 agl",
    c.AZIMUTH: "azimuth azimut azimute acimut azymut azim azi azm az bearing boresight direction "
    "beamdirection dir orientation orientacion ausrichtung richtung hauptstrahlrichtung "
    "азимут 方位 方向 방위",
    c.POWER: "power pwr transmitpower transmissionpower outputpower sendeleistung leistung "
    "puissance potencia potenza vermogen moc güç мощность мощностьпередатчика потужність 发射功率 "
    "功率 送信電力 送信出力 출력",
    c.ANTENNA: f"{_ANTENNA} pattern",
    c.DOWNTILT: _DOWN,
    c.TILT: _TILT,
    c.MECHANICAL: _MECHANICAL,
    c.ELECTRICAL: _ELECTRICAL,
}
_COMPANIONS = {
    c.SITE: f"{_ID} de del do du",
    c.NAME: f"{_ID} de del da la",
    c.ANTENNA: "name model type file pattern modell typ modelo modele tipo de d тип модель 型号",
    c.HEIGHT: _PLAIN,
    c.POWER: f"{_PLAIN} {_TOTAL} max maximum configured pa 最大",
    c.DOWNTILT: f"{_PLAIN} {_TOTAL}",
    c.TILT: f"{_PLAIN} {_TOTAL}",
}
_UNITS = {
    "m": "m meter meters metre metres metros м 米",
    "ft": "ft feet",
    "km": "km",
    "deg": "° deg degs degree degrees grad grados graus degres град градусы 度",
    "dbm": "dbm дбм",
    "dbw": "dbw",
    "w": "w watt watts вт 瓦",
    "mw": "mw",
}
_CODE_PAGES = ("cp1252", "gb18030", "cp1251", "cp932", "cp949", "big5", "cp1250", "cp1254")
_TENTHS = re.compile(r"(?<!\d)0[.,]1(?!\d)")


def fold(text: str) -> str:
    """Letters and digits of any script, without case or accents."""
    plain = unicodedata.normalize("NFKD", text.replace("º", "").casefold())
    return "".join(filter(str.isalnum, plain)).replace("ł", "l").replace("ı", "i")


def _any_of(words: str) -> str:
    return "(?:" + "|".join(filter(None, map(fold, words.split()))) + ")"


@cache
def _pattern(column: Column) -> re.Pattern[str]:
    around = _any_of(_COMPANIONS.get(column, f"{_PLAIN} {_OF_SITE}")) + "{0,3}?"
    core = _any_of(_WORDS[column])
    if column in (c.MECHANICAL, c.ELECTRICAL):
        tilt = _any_of(f"{_DOWN} {_TILT}")
        around = _any_of(f"{_PLAIN} additional") + "{0,3}?"
        core = f"{core}{around}{tilt}|{tilt}{around}{core}" + "|ret" * (column is c.ELECTRICAL)
    units = _any_of(" ".join(words for unit, words in _UNITS.items() if column.takes(unit)))
    return re.compile(f"{around}({core}){around}(?P<unit>{units})?")


@lru_cache(maxsize=4096)
def guess(header: str) -> tuple[Column, tuple[bool, int, bool]] | None:
    """The column that `header` seems to name, and a rank: of several, the lowest is likeliest."""
    folded = fold(_TENTHS.sub("", header))
    if not 0 < len(folded) < 50 or folded.isdigit():
        return None
    for column, words in _WORDS.items():
        if match := _pattern(column).fullmatch(folded):
            order = [fold(word) for word in words.split()]
            of_antenna = re.search(_any_of(f"{_ANTENNA} {_TOTAL}"), folded)
            at = order.index(match[1]) if match[1] in order else 0
            # An antenna's "Länge" is its length, but its height is better than any other.
            return column, (
                bool(of_antenna) == (column in (c.LAT, c.LON)),
                at,
                "name" not in folded,
            )
    return None


def unit_named(text: str) -> str:
    """The unit that is the whole of `text`, such as "[м]"; otherwise nothing."""
    word = fold(text) or text.strip("()[] ").replace("º", "°")
    return next((unit for unit, words in _UNITS.items() if word in words.split()), "")


def unit_in(header: str, column: Column) -> str:
    """The unit of `column` in which `header` ends, if any."""
    match = _pattern(column).fullmatch(fold(header)[:50]) if column in _WORDS else None
    last = re.findall(r"[^\W\d_]+", header)[-1:]
    units = map(unit_named, [*last, match["unit"] or "" if match else ""])
    return next((unit for unit in units if column.takes(unit)), "")


def in_tenths(header: str) -> bool:
    """Vendors count some settings in tenths, and say so: "Tilt (0.1 degree)"."""
    return bool(_TENTHS.search(header))


def mentions(header: str, column: Column) -> bool:
    """Whether `header` has a word for the tilt or the power in it, or else the column's name."""
    words = {c.DOWNTILT: f"{_TILT} 下倾 absenkung", c.POWER: f"{_WORDS[c.POWER]} epre"}
    if column is c.DOWNTILT and (guessed := guess(header)) and guessed[0] in c.TILTS:
        return True
    return bool(re.search(_any_of(words.get(column, column.name)), fold(header)))


def likely_code_page(data: bytes) -> str | None:
    """For a text that is not Unicode: the code page in which its top has the most known headers."""

    def known(encoding: str) -> int:
        texts = set(re.split(r'[,;\t|"\r\n]', data[:4000].decode(encoding, errors="replace")))
        return sum(guess(t) is not None for t in texts if not t.isascii() and "\ufffd" not in t)

    best = max(_CODE_PAGES, key=known)
    return None if best == _CODE_PAGES[0] else best
