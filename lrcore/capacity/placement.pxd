from lrcore.capacity.subproblem cimport Subproblems


cdef int place_jobs(Subproblems* jobs, int first_job, long long budget, const void* tables, bint exact) noexcept nogil
