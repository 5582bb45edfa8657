from libc.stdint cimport int64_t

from lrcore.sequence.sequences cimport Block, Sequences
from lrcore.common.types cimport flag_t, index_t


cdef struct Link:
    index_t node
    float length


cdef class SequenceDescent(Sequences):
    cdef float leeway
    cdef index_t waiting_count
    cdef index_t[::1] waiting
    cdef flag_t[::1] is_waiting
    cdef const flag_t[::1] is_costless
    cdef const float[:, ::1] length
    cdef const Link[:, ::1] followers
    cdef Link[::1] links  # each cell's row in the tables, and the length of its link to the next cell
    cdef index_t[::1] ending  # each machine's last cell that is not costless

    cdef void note_links(self, index_t machine, index_t first) noexcept nogil
    cdef void wake(self, index_t op) noexcept nogil
    cdef bint descend(self, int64_t until, double known_score) noexcept nogil
    cdef void note_move(self, Block a, Block b) noexcept nogil
    cdef bint move_anywhere(self, index_t op) noexcept nogil
    cdef bint move_to_follower(self, index_t op) noexcept nogil
    cdef bint relink(self, index_t machine, index_t cut) noexcept nogil
