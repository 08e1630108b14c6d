"""The words that tables use: headers, totals, units and months. Patterns match text that is `folded`."""

# ruff: noqa: RUF001 (other alphabets are meant)

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache


def _plain(words: str) -> str:
    """Without accents, and with one form of each character."""
    parts = unicodedata.normalize("NFKD", words)
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", parts))


@lru_cache(maxsize=4096)
def folded(words: str) -> str:
    """Lower-case words without accents or punctuation: `Setup_Cost (€)` gives `setup cost`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", _plain(words)).replace("/", " per ")
    return " ".join(re.findall(r"[^\W_]+|%", spaced.casefold()))


def _any_of(alternatives: str) -> re.Pattern[str]:
    return re.compile(rf"(?<!\w)(?:{_plain(alternatives)})(?!\w)")


@dataclass(frozen=True)
class Role:
    """What a column can be used for."""

    name: str
    option: str
    """The option that names the column."""
    sure: re.Pattern[str]
    likely: re.Pattern[str]
    """Words that count only if no column has a sure one."""
    never: re.Pattern[str]

    def fit(self, header: str) -> int:
        """How well a header names this role, from 0 (not at all) to 4."""
        whole, bare = folded(header[:200]), folded(re.sub(r"[(\[].*?[)\]]", " ", header[:200]))
        if self.never.search(whole):
            return 0
        for words, fit in ((self.sure, 3), (self.likely, 1)):
            if words.search(bare or whole):
                return fit + bool(words.fullmatch(bare or whole))
        return 0


def _role(name: str, option: str, sure: str, likely: str, never: str) -> Role:
    return Role(name, f"--{option}-column", _any_of(sure), _any_of(likely), _any_of(never))


_COST = r"(?: ?(?:costs?|charges?|fees?|expenses?))"
_MONEY = r"\w*costs?|prices?|revenues?|\w*kosten|\w*preis|couts?|prix|cost[eo]s?|custos?|precio"
_RUNNING_TOTAL = r"cum|cumul\w*|accum\w*|kumul\w*|acumul\w*|ytd|running total"
_NOT_MONEY = rf"{_RUNNING_TOTAL}|times?|capacity|(?<!per )(?:days|hours|minutes)|date|qty|quantity"
_TIME = (
    r"periods?|months?|weeks?|wk|days?|dates?|quarters?|qtr|years?|yr|time|timestamp|datetime|monat|woche|kw|"
    r"datum|tag|jahr|quartal|periode|zeitraum|mois|semaine|jour|annee|mes|semana|fecha|periodo|ano|mese|"
    r"settimana|data|anno|maand|jaar|miesiąc|měsíc|месяц|период|дата|неделя|год|月|月份|年月|日付|日期|期間|월"
)

PERIOD = _role(
    "Periods", "period", _TIME, r"^(?:t|n|no|nr|index|label|bucket|ds)$", rf"{_MONEY}|(?:per|by|pro|par) \w+"
)
DEMAND = _role(
    "Demand",
    "demand",
    r"demands?|requirements?|\w*bedarf|nachfrage|demande|besoins?|demanda|domanda|fabbisogno|vraag|popyt|"
    r"zapotrzebowanie|poptávka|efterfrågan|talep|спрос|потребность|ζήτηση|需要|需要量|需求|需求量|수요",
    r"forecasts?|fcst|sales|sold|quantity|qty|units|usage|consumption|volume|required|needed|shipments|"
    r"^orders$|^d$|menge|absatz|verbrauch|prognose|ventes|quantite|ventas|cantidad|vendas|quantidade|"
    r"quantita|vendite|aantal|продажи|количество|数量|销量",
    rf"{_MONEY}|{_RUNNING_TOTAL}|%|^\w+ (?:date|month|week|period|year)$|"
    r"on hand|stock|inventory|order (?:qty|quantity)|error|id|std|stdev|sd|deviation|variance|growth|change|"
    r"(?:last|prior|previous) year",
)
SETUP = _role(
    "Setup cost",
    "setup",
    rf"(?:set ?ups?|ordering|changeover){_COST}?|(?:re)?order{_COST}|fixed(?: order(?:ing)?)?{_COST}|"
    r"costs? per (?:order|setup|batch|lot)|ru(?:e?)stkosten|bestellkosten|fixkosten|"
    r"couts? (?:de )?(?:commande|lancement|passation|fixes?)|cost[eo]s? (?:de |di )?(?:pedido|preparacion|"
    r"ordine|fijo|fisso)|custos? (?:de )?(?:pedido|preparacao|fixo)|стоимость заказа|段取り?費用?|订货成本",
    r"^(?:k|fixed)$",
    _NOT_MONEY,
)
HOLDING = _role(
    "Holding cost",
    "holding",
    rf"(?:holding|carrying){_COST}?|(?:hold|carry|inventory|inv|storage|stock|warehous\w+){_COST}|"
    r"costs? to (?:hold|carry|store)|"
    r"lager\w*kosten\w*|couts? (?:de )?(?:stockage|possession)|(?:cost[eo]|custo)s? (?:de |di )?"
    r"(?:almacen\w+|armazen\w+|mantenimi?ento|inventario|estoque)|voorraadkosten|(?:стоимость )?хранени[яе]|"
    r"保管費用?|库存成本",
    r"^(?:h|hold|storage)$",
    _NOT_MONEY,
)
UNIT_COST = _role(
    "Unit cost",
    "unit-cost",
    rf"(?:unit|item|purchase|purchasing|production|variable|material){_COST}|(?:purchase|buying|cost) price|"
    r"costs? per (?:unit|item|piece)|stu(?:e?)ckkosten|einkaufspreis|cout unitaire|prix d achat|"
    r"(?:cost[eo]|custo) unitario",
    r"unit price|price per unit|stu(?:e?)ckpreis|prix unitaire|precio unitario|単価|单价|^c$",
    rf"{_NOT_MONEY}|holding|carrying|storage|inventory|set ?up|ordering|selling|sales?|retail|total|"
    r"short\w+|back\w+|penalty",
)
AGE = _role(
    "Age",
    "age",
    r"age|years? of (?:life|service|use)|(?:life|service) year|alter|nutzungsjahr|edad|idade|eta|leeftijd|"
    r"wiek|возраст|年数",
    rf"{_TIME}|^(?:t|n|k)$",
    rf"{_MONEY}|value|per \w+|resale|salvage|maintenance|end of",
)
RUNNING = _role(
    "Running cost",
    "running",
    rf"(?:running|operating|operations?|operational|maintenance|maint|upkeep|repairs?){_COST}?|"
    r"o (?:and )?m|om|opex|"
    r"betriebskosten|laufende kosten|wartung\w*|instandhaltung\w*|unterhalt\w*|entretien|exploitation|"
    r"fonctionnement|mantenimiento|operacion|manutencao|manutenzione|onderhoud\w*|эксплуатаци\w+|維持費",
    r"costs?|expenses?|kosten|couts?|cost[eoi]s?|custos?|затраты|расходы",
    rf"{_NOT_MONEY}|average|avg|equivalent|purchase|capital|acquisition|replacement|revenues?|income|"
    r"profit|discounted|present|pv",
)
RESALE = _role(
    "Resale value",
    "resale",
    r"(?:re ?sale|resell|salvage|residual|trade ?in|scrap|market|disposal|second ?hand|sale|selling)"
    r" ?(?:values?|prices?)|re ?sale|salvage|residual|trade ?in|restwert|wiederverkaufs\w+|revente|"
    r"residuelle|reventa|rescate|revenda|residuo|restwaarde|(?:остаточная|ликвидационная) стоимость|残存価値",
    r"values?|worth|scrap|wert|valeur|valore?",
    r"discounted|present|pv|book|loss",
)
REVENUE = _role(
    "Revenue",
    "revenue",
    r"revenues?|income|earnings|umsatz|erlose?|ertrag|einnahmen|recettes?|revenus?|ingresos?|receitas?|выручка",
    r"^(?:returns?|yield)$",
    rf"{_RUNNING_TOTAL}|net|re ?sale|salvage",
)

MONEY = _any_of(rf"{_MONEY}|{_RUNNING_TOTAL}|%")
TOTAL = _any_of(
    r"(?:sub|grand)? ?totals?|sum|\w*summe|gesamt\w*|insgesamt|totale|totaal|totales|totaux|suma|somme|soma|"
    r"summa|razem|celkem|toplam|итого|всего|σύνολο|合計|合计|总计|小計|小计|합계"
)
SETTING = _any_of(
    rf"{_MONEY}|stock|inventory|on hand|balance|lead ?time|rate|interest|capacity|moq|set ?up|holding|"
    r"\w*bestand|sku|item|product|part|code|id|name|desc|description|unit|uom|source|notes?|printed|exported"
)
"""What stands next to the periods and is none."""
COST_PART = _any_of(
    r"fuel|energy|electricity|insurance|labou?r|t[iy]res|downtime|tax(?:es)?|spares|parts|servic(?:e|ing)|"
    r"maintenance|repairs?|wartung\w*|entretien|mantenimiento|"
    r"other|kraftstoff|energie|versicherung|reparatur\w*|carburant|assurance|combustible|seguros?"
)
"""What may be only a part of the running cost."""
STATISTIC = _any_of(
    r"average|avg|mean|median|min|minimum|max|maximum|count|std|stdev|mittelwert|durchschnitt|moyenne|"
    r"promedio|media|среднее|平均"
)
MISSING = re.compile(r"#[\w/]+[!?]?|err:\d+|n[./ ]?a\.?|nan|null|none|nil|tb[acd]|-?inf\w*|[-–—?.x]+", re.I)
"""Matches a cell as typed, not folded."""
CURRENCIES = (
    "usd|eur|gbp|chf|jpy|cny|rmb|inr|cad|aud|nzd|sek|nok|dkk|pln|czk|huf|brl|mxn|zar|rub|krw|sgd|hkd|try|"
    "euros?|dollars?|pounds?|kr|zł|kč|ft|fr|rs|r|руб|円|元|원"
)
MEASURES = (
    "units?|pcs?|pieces?|ea|each|items?|cases?|box(?:es)?|pallets?|kg|g|t|tons?|tonnes?|lbs?|l|lit(?:re|er)s?|"
    "stk|stück|шт|個|个"
)
ITEM = _any_of(
    r"skus?|items?|products?|parts?|articles?|material|site|store|location|artikel\w*|produkt|produit|producto"
)
"""What tells the parts of a table apart, where it holds several plans."""
SALES = _any_of(r"sales|ventes|ventas|vendas|vendite|продажи")
"""These may be counted in units or in money."""
STOCK = _any_of(r"stock|inventory|storage")
_WORTH = _any_of(rf"{_MONEY}|{CURRENCIES}|values?|turnover|charges?|fees?|expenses?")
UNIT = _any_of(rf"{CURRENCIES}|{MEASURES}|{_TIME}|per|costs?|values?|qty|text|number|yyyy|000s?|thousands")

_MONTH_NAMES = (
    "january januar jänner janvier enero ene gennaio gen janeiro januari styczeń январь января",
    "february februar février febrero febbraio fevereiro februari luty февраль февраля",
    "march märz maerz mrz mars marzo março maart mrt marzec март марта",
    "april avril abril aprile kwiecień апрель апреля",
    "may mai mayo maggio maio mei maj май мая",
    "june juni juin junio giugno junho czerwiec июнь июня",
    "july juli juillet julio luglio julho lipiec июль июля",
    "august août agosto augustus sierpień август августа",
    "september septembre septiembre settembre setembro wrzesień сентябрь сентября",
    "october oktober octobre octubre ottobre outubro październik октябрь октября",
    "november novembre noviembre novembro listopad ноябрь ноября",
    "december dezember décembre diciembre dicembre dezembro grudzień декабрь декабря",
)
MONTHS = {
    folded(name)[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
}
"""Each month's number, by its names and their abbreviations."""


def telling(headers: dict[int, str]) -> dict[int, str]:
    """The headers that may name a role. D stands for demand, but not among A, B and C."""
    lettered = {"a", "b"} <= set(map(folded, headers.values()))
    return {column: name for column, name in headers.items() if len(name) > 1 or not lettered}


def speaks_of_money(header: str) -> bool:
    signs = any(unicodedata.category(character) == "Sc" for character in header)
    return signs or any(len(word) > 2 for word in _WORTH.findall(folded(header)))


def is_known_word(word: str) -> bool:
    """Whether this is a month, a total or a header in some language."""
    key = folded(word)
    roles = (PERIOD, DEMAND, SETUP, HOLDING, UNIT_COST, AGE, RUNNING, RESALE, REVENUE)
    patterns = (TOTAL, *(role.sure for role in roles))
    return word.isalpha() and (key in MONTHS or any(pattern.fullmatch(key) for pattern in patterns))
