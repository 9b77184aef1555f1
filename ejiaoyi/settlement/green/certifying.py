"""From settled volumes to the projects that made them, and to whole certificates."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import TypeVar

from ejiaoyi.rules.units import WH_PER_MWH
from ejiaoyi.settlement.green.meters import Project
from ejiaoyi.settlement.green.month import GreenMonth
from ejiaoyi.settlement.green.pairing import by_rank
from ejiaoyi.settlement.models.green import Step, Trace

D = TypeVar("D")


def certified(
    outputs_wh: Mapping[Project, int], volumes_wh: Mapping[D, int]
) -> Iterator[tuple[Project, D, int, int]]:
    """Volumes paired with projects by rank (Yunnan green 36, 42), each with its certificates.

    A volume earns one certificate for each whole MWh, however many projects it comes from.
    """
    so_far_wh: Counter[D] = Counter()
    for project, key, volume_wh in by_rank(outputs_wh, volumes_wh):
        before = so_far_wh[key] // WH_PER_MWH
        so_far_wh[key] += volume_wh
        yield project, key, volume_wh, so_far_wh[key] // WH_PER_MWH - before


def green_records(green: GreenMonth) -> list[Trace]:
    by_seller: defaultdict[int, dict[int, int]] = defaultdict(dict)
    for index, each in enumerate(green.consumed):
        by_seller[each.contract.seller_id][index] = each.volume_wh
    records = []
    for seller_id, volumes_wh in sorted(by_seller.items()):
        outputs_wh = {project: project.eligible_wh for project in green.projects[seller_id]}
        for project, index, volume_wh, certificates in certified(outputs_wh, volumes_wh):
            contract, user_id = green.consumed[index].contract, green.consumed[index].user_id
            records.append(
                Trace(
                    step=Step.GREEN,
                    source=project.source,
                    plant_id=project.plant_id,
                    project=project.name,
                    project_code=project.code,
                    retailer_id=None if user_id == contract.buyer_id else contract.buyer_id,
                    user_id=user_id,
                    contract_number=contract.number,
                    is_green_trade=True,
                    volume_wh=volume_wh,
                    certificates=certificates,
                )
            )
    return records
