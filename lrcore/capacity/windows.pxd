from lrcore.capacity.subproblem cimport Run, Subproblems
from lrcore.shop.curves cimport Curve


cdef void lay_windows(Subproblems* jobs, const Curve* curves) noexcept nogil
cdef const Run* runs_of(Subproblems* jobs, int op, int mode, int end, int* count) noexcept nogil
