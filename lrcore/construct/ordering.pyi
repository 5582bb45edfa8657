from numpy.typing import ArrayLike

from lrcore.shop.arrays import Flags, Indices
from lrcore.shop.timing import Shop

def ordering_arcs(shop: Shop) -> Flags: ...
def order_by(shop: Shop, priority: ArrayLike) -> Indices: ...
