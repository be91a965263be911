"""The mapping file: which of SAP's plants, materials and people are ours, and what to do with orders."""

from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from replan.contract.errors import InputError, Problem
from replan.contract.fields import Day, Definition, Identifier, PlantName
from replan.contract.parsing import repeated
from replan.files.sap_reply import unpadded
from replan.kafka.settings import TopicName

_PLANT_LENGTH = 4

Code = Annotated[Identifier, AfterValidator(str.upper)]
Seconds = Annotated[float, Field(gt=0, le=7 * 86_400)]
ServicePath = Annotated[str, Field(pattern=r"^(/[\w.;=-]+)+$")]


class ProductMapping(Definition):
    product: Identifier
    material: Code | None = None
    unit: Code | None = None
    production_version: Code | None = None


class CrewMapping(Definition):
    crew: Identifier
    shift: Identifier | None = None
    cost_centres: tuple[Identifier, ...] = ()
    work_centres: tuple[Code, ...] = ()

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if bool(self.cost_centres) == bool(self.work_centres):
            raise ValueError("a crew has either cost_centres or work_centres")
        return self


class PlantMapping(Definition):
    plant: PlantName
    sap_plant: Code | None = None
    unit: Code
    mrp_area: Code | None = None
    areas: tuple[Identifier, ...] | None = None
    only_listed_products: bool = False
    products: tuple[ProductMapping, ...] = ()
    crews: tuple[CrewMapping, ...] = ()

    @model_validator(mode="after")
    def _unambiguous(self) -> Self:
        problems = [
            *repeated([entry.product for entry in self.products], "product", "products"),
            *repeated([self.material_of(entry.product) for entry in self.products], "material", "products"),
            *repeated([f"{crew.crew} {crew.shift or ''}".strip() for crew in self.crews], "crew", "crews"),
        ]
        if len(self.code) > _PLANT_LENGTH:
            problems.append(Problem.at(("sap_plant",), f"give SAP's code for the plant: {self.code!r} is too long"))
        if problems:
            raise InputError(problems)
        return self

    @property
    def code(self) -> str:
        return self.sap_plant or self.plant.upper()

    def listed(self, product: str) -> ProductMapping:
        return self._by_product.get(product) or ProductMapping(product=product)

    def covers(self, product: str) -> bool:
        return not self.only_listed_products or product in self._by_product

    def material_of(self, product: str) -> str:
        return unpadded(self.listed(product).material or product.upper())

    def product_of(self, material: str) -> str | None:
        """The product that a material stands for; none if it is left out, or its name is another material's."""
        if material in self._by_material:
            return self._by_material[material]
        return None if self.only_listed_products or material in self._by_product else material

    def unit_of(self, product: str) -> str:
        return self.listed(product).unit or self.unit

    @cached_property
    def _by_product(self) -> dict[str, ProductMapping]:
        return {entry.product: entry for entry in self.products}

    @cached_property
    def _by_material(self) -> dict[str, str]:
        return {self.material_of(product): product for product in self._by_product}


class ForecastOptions(Definition):
    poll_seconds: Seconds = 300
    notifications_topic: TopicName | None = None
    notification_types: tuple[str, ...] = ("*PlannedIndep*", "*PlndIndepRqmt*")
    subtract_withdrawals: bool = False
    allow_empty: bool = False
    path: ServicePath = "/sap/opu/odata/sap/API_PLND_INDEP_RQMT_SRV"


class HeadcountOptions(Definition):
    poll_seconds: Seconds = 900
    since: Day | None = None
    status_field: Annotated[str, Field(pattern=r"^\w+(/\w+)?$")] = "emplStatusNav/externalCode"
    active_statuses: tuple[Identifier, ...] = ("A",)
    paid_leave_statuses: tuple[Identifier, ...] = ("P",)
    weigh_by_fte: bool = False
    absence_filter: str | None = "approvalStatus eq 'APPROVED' and timeTypeNav/category eq 'ABSENCE'"
    allow_empty: bool = False
    labour_category: Identifier = "002"
    successfactors_path: ServicePath = "/odata/v2"
    work_centres_path: ServicePath = "/sap/opu/odata/sap/API_WORK_CENTERS"


class OrderOptions(Definition):
    write: bool = False
    follow: Literal["released", "latest"] = "released"
    firm: Literal["frozen", "all"] = "frozen"
    poll_seconds: Seconds = 300
    settle_seconds: Seconds = 600
    recreate_unfirmed: bool = False
    mark_with_times: bool = True
    forget: tuple[Identifier, ...] = ()
    whole_units: tuple[Code, ...] = ("PC", "EA", "ST")
    profile: Code = "LA"
    path: ServicePath = "/sap/opu/odata/sap/API_PLANNED_ORDERS"


class Config(Definition):
    plants: Annotated[tuple[PlantMapping, ...], Field(min_length=1)]
    forecasts: ForecastOptions = ForecastOptions()
    headcounts: HeadcountOptions = HeadcountOptions()
    orders: OrderOptions = OrderOptions()

    @model_validator(mode="after")
    def _nothing_counted_twice(self) -> Self:
        crews = [(plant, crew) for plant in self.plants for crew in plant.crews]
        cost_centres = [centre for _, crew in crews for centre in crew.cost_centres]
        work_centres = [f"{plant.code}/{centre}" for plant, crew in crews for centre in crew.work_centres]
        problems = [
            *repeated([plant.plant for plant in self.plants], "plant", "plants"),
            *repeated([plant.code for plant in self.plants], "SAP plant", "plants"),
            *(Problem.at(("plants",), twice.cause) for twice in repeated(cost_centres, "cost centre")),
            *(Problem.at(("plants",), twice.cause) for twice in repeated(work_centres, "work centre")),
        ]
        if problems:
            raise InputError(problems)
        return self

    @property
    def reads_successfactors(self) -> bool:
        return any(crew.cost_centres for plant in self.plants for crew in plant.crews)
