import json

import pytest

from replan.contract.errors import InputError
from replan.files.plant import read_plant

PLANT = """plant: 0010
currency: EUR
areas:
  - area: NO
    model: aggregate
    horizon: {start: 2026-01-01, bucket: month, periods: 6}
    crews:
      - {crew: montaña, wage: 1E3, hours: 160, hire_cost: null}
    products:
      - &usual
        product: 1E3
        hours: {montaña: 4}
        unit_cost: 10
      - {product: 1.10, <<: *usual}
      - {<<: [{unit_cost: 7}, *usual], product: true}
"""


def fault(desk, content, name="plant.yaml"):
    path = desk.save(name, content)
    with pytest.raises(InputError) as refusal:
        read_plant(path)
    return str(refusal.value).replace(str(path), name)


def test_identifiers_stay_text_and_merge_keys_work(desk):
    plant = read_plant(desk.save("plant.yaml", PLANT))
    (area,) = plant.areas
    assert (plant.plant, area.area, list(area.product_ids())) == ("0010", "NO", ["1E3", "1.10", "true"])
    assert [area.series(product.unit_cost)[0] for product in area.products] == [10, 10, 7]
    assert area.series(area.crews[0].wage)[0] == 1000


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_yaml_and_json_in_any_encoding(desk, encoding):
    plant = read_plant(desk.save("clean.yaml", PLANT))
    as_json = json.dumps(plant.to_data(), ensure_ascii=False, indent="\t")
    assert read_plant(desk.save("plant.yaml", PLANT.replace("\n", "\r\n").encode(encoding))) == plant
    assert read_plant(desk.save("plant.json", as_json.encode(encoding))) == plant


def test_an_accent_is_the_same_however_it_is_composed(desk):
    mixed = PLANT.replace("crew: montaña", "crew: montan\u0303a")
    assert list(read_plant(desk.save("plant.yaml", mixed)).areas[0].crew_ids()) == ["montaña"]


def test_errors_name_file_line_and_field(desk):
    first, second = fault(desk, PLANT.replace("periods: 6", "periods: six").replace("wage", "wages")).splitlines()
    assert first.startswith("plant.yaml, line 6, areas[0].horizon.periods: ")
    assert second == "plant.yaml, line 8, areas[0].crews[0].wages: unknown field 'wages'; the nearest is 'wage'"


def test_a_missing_field_is_placed_at_its_parent(desk):
    assert fault(desk, PLANT.replace("bucket: month, ", "")).startswith("plant.yaml, line 6, areas[0].horizon.bucket")


def test_json_errors_have_lines_too(desk):
    assert "plant.json, line 3, areas" in fault(desk, '{"plant": 1,\n\t"currency": "EUR",\n\t"areas": 3}', "plant.json")
    assert "line 2: 'plant' is given twice" in fault(desk, '{"plant": 1,\n"plant": 2}', "plant.json")
    assert "nested more than 32" in fault(desk, "[" * 40 + "]" * 40, "plant.json")
    assert "nested more than 32" in fault(desk, "[" * 200_000, "plant.json")


ALIAS_BOMB = "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(20))
MERGE_BOMB = "a0: &a0 {k: v}\n" + "".join(f"a{n + 1}: &a{n + 1} {{<<: [{f'*a{n}, ' * 9}]}}\n" for n in range(12))
ALIAS_CHAIN = "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(100))

REFUSED = {
    "line 16: 'currency' is given twice, first in line 2": PLANT + "currency: USD\n",
    "line 8, areas[0].crews[0]: 'wage' is given twice": PLANT.replace("hours: 160", "wage: 2"),
    "line 8: with its aliases written out": ALIAS_BOMB,
    "the document is larger than 32 MiB": MERGE_BOMB,
    "line 33: nested more than 32": ALIAS_CHAIN,
    "line 1: nested more than 32": "[" * 40 + "]" * 40,
    "nest": "[" * 200_000,
    "no anchor 'a' ends before this alias": "a: &a [*a]",
    "is not supported": "plant: !!python/name:builtins.print",
    "takes a map": "<<: 3",
    "a key must be text": "[a]: b",
    "a second document": PLANT + "---\n" + PLANT,
    "indent with spaces": PLANT.replace("  - area", "\t- area"),
    "no-break space": PLANT.replace("plant: ", "plant:\u00a0"),
    "line 2: YAML cannot hold control characters": PLANT.replace("EUR", "\x1b[2J"),
    "an identifier cannot hold control characters": PLANT.replace("EUR", '"\\e[2J"'),
    "the file is empty": "# to do\n",
    "expected a map of fields": "product,period,quantity",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals(desk, cause):
    assert cause in fault(desk, REFUSED[cause])
