"""The stand-in's data and business rules, and what its users do to it."""

import itertools
from collections import defaultdict
from datetime import date
from decimal import Decimal

from tests.sap.standin.schema import Refusal

OPEN_END = date(9999, 12, 31)
_REQUIRED = ("PlannedOrderProfile", "Material", "ProductionPlant", "MRPArea", "TotalQuantity")
_FIXED = ("PlannedOrder", "Material", "ProductionPlant", "LastChangeDateTime")
_MIDNIGHT = {"PlndOrderPlannedStartTime": "PT00H00M00S", "PlndOrderPlannedEndTime": "PT00H00M00S"}


class System:
    def __init__(self):
        self.tables = defaultdict(list)
        self.base_units = {"M4": "PC", "M5": "PC", "O'RING": "PC", "OIL": "L"}
        self.keeps_times = True
        self.on_save = lambda order: None
        self._numbers = itertools.count(1001)
        self._seconds = itertools.count(1_800_000_000)

    def require(self, material, period, quantity, *, kind="M", unit="PC", start=None, withdrawn=0, **header):
        """Set a requirement, and return its item."""
        key = {
            "Product": material,
            "Plant": header.get("plant", "1710"),
            "MRPArea": header.get("plant", "1710"),
            "PlndIndepRqmtType": "VSF",
            "PlndIndepRqmtVersion": header.get("version", "00"),
            "RequirementPlan": header.get("plan", ""),
            "RequirementSegment": "",
        }
        self._upsert("PlannedIndepRqmt", key, PlndIndepRqmtIsActive="X" if header.get("active", True) else "")
        return self._upsert(
            "PlannedIndepRqmtItem",
            key | {"PlndIndepRqmtPeriod": period, "PeriodType": kind},
            PlndIndepRqmtPeriodStartDate=start,
            PlannedQuantity=quantity,
            WithdrawalQuantity=withdrawn,
            UnitOfMeasure=unit,
        )

    def employ(self, user, start, end=OPEN_END, *, centre="C1", status="A", sequence=1, fte=1):
        values = {"endDate": end, "costCenter": centre, "fte": fte, "emplStatusNav/externalCode": status}
        key = {"userId": user, "startDate": start, "seqNumber": sequence}
        return self._upsert("EmpJob", key, emplStatus=str(4500 + ord(status)), **values)

    def take_off(self, user, start, end, *, days=None, status="APPROVED", category="ABSENCE"):
        values = {"userId": user, "startDate": start, "endDate": end, "approvalStatus": status, "timeType": "SICK"}
        values |= {"quantityInDays": days or (end - start).days + 1, "timeTypeNav/category": category}
        return self._upsert("EmployeeTime", {"externalCode": str(next(self._numbers))}, **values)

    def capacity(self, work_centre, capacity, people, *, category="002", version="00", plant="1710"):
        key = {"WorkCenterInternalID": str(next(self._numbers)), "WorkCenterTypeCode": "A"}
        values = {"Plant": plant, "WorkCenter": work_centre, "CapacityInternalID": capacity}
        self._upsert("A_WorkCenterAllCapacity_2", key, CapacityCategoryAllocation="1", **values)
        values = {"CapacityCategoryCode": category, "CapacityActiveVersion": version}
        self._upsert(
            "A_WorkCenterCapacity", {"CapacityInternalID": capacity}, CapacityNumberOfCapacities=people, **values
        )

    def interval(self, capacity, version, start, end, people, *, standard=False):
        key = {"CapacityInternalID": capacity, "CapacityActiveVersion": version, "IntervalEndDate": end}
        values = {"IntervalStartDate": start, "StdAvailableCapacityIsValid": standard}
        self._upsert("A_WorkCenterCapacityInterval_2", key, CapacityNumberOfCapacities=people, **values)

    @property
    def orders(self):
        return self.tables["A_PlannedOrder"]

    def ordered(self):
        """(material, start date, quantity) of every order."""
        return sorted(
            (order["Material"], str(order["PlndOrderPlannedStartDate"]), float(order["TotalQuantity"]))
            for order in list(self.orders)
        )

    def order_by_hand(self, material, start, end, quantity):
        values = {"PlannedOrderProfile": "LA", "Material": material, "ProductionPlant": "1710", "MRPArea": "1710"}
        dates = {"PlndOrderPlannedStartDate": start, "PlndOrderPlannedEndDate": end}
        return self.create(values | dates | {"TotalQuantity": Decimal(quantity)})

    def create(self, values):
        if missing := [name for name in _REQUIRED if not values.get(name)]:
            raise Refusal(400, "00/055", f"Fill in {missing[0]}")
        if (unit := self.base_units.get(values["Material"])) is None:
            raise Refusal(400, "M3/305", f"The material {values['Material']} does not exist or is not activated")
        order = {"PlannedOrderIsFirm": False, "BaseUnit": unit, **_MIDNIGHT, **values}
        order = self._saved(order) | {"PlannedOrder": str(next(self._numbers))}
        self.orders.append(order)
        return order

    def change(self, order, **values):
        if fixed := [name for name in _FIXED if name in values]:
            raise Refusal(400, "/IWBEP/CM_MGW_RT/021", f"{fixed[0]} cannot be changed")
        order.update(self._saved(order | values))

    def _saved(self, order):
        start, end = order.get("PlndOrderPlannedStartDate"), order.get("PlndOrderPlannedEndDate")
        if not end or (start and start > end):
            raise Refusal(400, "61/020", "Enter an order finish date that is not before the start date")
        if order["BaseUnit"] != self.base_units[order["Material"]]:
            raise Refusal(400, "BM/302", f"Unit {order['BaseUnit']} is not the base unit of {order['Material']}")
        if order["TotalQuantity"] <= 0 or (order["BaseUnit"] == "PC" and order["TotalQuantity"] % 1):
            raise Refusal(400, "61/011", f"{order['TotalQuantity']} {order['BaseUnit']} is no valid order quantity")
        order |= {"LastChangeDateTime": next(self._seconds)} | ({} if self.keeps_times else _MIDNIGHT)
        self.on_save(order)
        return order

    def _upsert(self, table, key, **values):
        row = next((row for row in self.tables[table] if key.items() <= row.items()), None)
        if row is None:
            self.tables[table].append(row := key | values)
        row.update(values)
        return row
