from fishframe_kernels._vpa_portable import Objective as Objective
from fishframe_kernels._vpa_portable import descend as descend
