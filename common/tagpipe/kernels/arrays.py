"""Array types. A kernel's signature is read from these, so each carries its dtype and its axes.

`NDArray` is for the type checker only: what it holds at run time differs between releases of numpy.
All arrays are C-contiguous and writable.
"""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

Flags = Annotated[NDArray[np.bool_], np.bool_, 1]
Flags2 = Annotated[NDArray[np.bool_], np.bool_, 2]
Bytes = Annotated[NDArray[np.uint8], np.uint8, 1]
Bytes2 = Annotated[NDArray[np.uint8], np.uint8, 2]
Ints = Annotated[NDArray[np.int32], np.int32, 1]
Ints2 = Annotated[NDArray[np.int32], np.int32, 2]
Ints3 = Annotated[NDArray[np.int32], np.int32, 3]
Longs = Annotated[NDArray[np.int64], np.int64, 1]
Longs2 = Annotated[NDArray[np.int64], np.int64, 2]
Keys = Annotated[NDArray[np.uint64], np.uint64, 1]
Keys2 = Annotated[NDArray[np.uint64], np.uint64, 2]
Floats = Annotated[NDArray[np.float32], np.float32, 1]
Floats2 = Annotated[NDArray[np.float32], np.float32, 2]
Floats3 = Annotated[NDArray[np.float32], np.float32, 3]
Doubles = Annotated[NDArray[np.float64], np.float64, 1]
Doubles2 = Annotated[NDArray[np.float64], np.float64, 2]
Doubles3 = Annotated[NDArray[np.float64], np.float64, 3]
