"""Faults to plant in the real kernels. In a replacement, FAULT is true while that fault is switched on."""

import re
from typing import NamedTuple


class Fault(NamedTuple):
    name: str
    variant: str
    file: str
    right: str
    wrong: str


def change(name, variant, file, marked, wrong_part):
    """`marked` is right code with one expression in «», which the fault replaces."""
    before, part, after = re.split("[«»]", marked)
    wrong = f"{before}(FAULT ? {wrong_part} : {part}){after}"
    return Fault(name, variant, f"kernels/{file}", before + part + after, wrong)


def omit(name, variant, file, statement, when="true"):
    return Fault(name, variant, f"kernels/{file}", statement, f"{{ if (!(FAULT && {when})) {statement} }}")


VERLET = "omp/verlet_half/soa/f64"
CLUSTER = "omp/cluster/aosoa/f64"
CLUSTER_F32 = "omp/cluster/aosoa/f32"
CELLS = "omp/cells_c08/soa/f64"
GPU_LIST = "cuda/verlet_full/soa/f64"
GPU_PACKED = "cuda/verlet_full/packed/f64"
MPI = "mpi/cluster/aosoa/f64"
DRIVER = "cpu/textbook_variant.h"
CLUSTER_DRIVER = "cpu/cluster/cluster_variant.cpp"
GPU_DRIVER = "cuda/device_variant.cuh"

FAULTS = [
    # The textbook variants.
    omit(
        "one step in 50 keeps the old forces",
        VERLET,
        DRIVER,
        "totals = with_totals ? evaluate<true>() : evaluate<false>();",
        "steps_done_ % 50 == 0",
    ),
    change("a long call stops a step early", VERLET, DRIVER, "step < «steps»; ++step", "steps - (steps > 8)"),
    change(
        "integrate drifts for too short a time",
        VERLET,
        "cpu/textbook_particles.h",
        "motion_.kick_and_drift(system_, «dt»);",
        "0.999 * dt",
    ),
    change(
        "compute_forces does nothing", VERLET, DRIVER, "override { «evaluate<false>()»; }", "PairTotals()"
    ),
    change(
        "the list is tested on every fourth step only",
        VERLET,
        DRIVER,
        "drifted.flowed_out || «neighbors_stale()»)",
        "steps_done_ % 4 == 0 && neighbors_stale()",
    ),
    change(
        "the list lasts for a whole skin, not half", VERLET, "cpu/verlet_list.h", "skin_ * skin_ / «4»)", "1"
    ),
    change(
        "the list lasts 10% too long",
        VERLET,
        "cpu/verlet_list.h",
        "anchors[i])) >= «limit»)",
        "Real(1.21) * limit",
    ),
    change("the list has no skin", VERLET, "cpu/verlet_list.h", "cutoff + «skin_»);", "0.0"),
    change(
        "the last lane of a row is dropped",
        VERLET,
        "cpu/rows/verlet-inl.h",
        "first_lanes(tag, «present»)",
        "present - (present < width)",
    ),
    change(
        "a long row loses its reactions",
        VERLET,
        "cpu/rows/verlet-inl.h",
        "if (place + width == reactions_held || «k + width >= row.count»)",
        "k + width >= row.count && row.count < 56",
    ),
    change(
        "one thread's forces are left out of the sum",
        VERLET,
        "cpu/force_arrays.h",
        "std::size_t member = «1»; member < members",
        "2",
    ),
    change(
        "one particle's force is not cleared",
        VERLET,
        "cpu/force_arrays.h",
        "i < «system.n»; ++i) forces.set",
        "system.n - 1",
    ),
    change(
        "the last pair of a share is dropped",
        "omp/pairlist_private/soa/f64",
        "cpu/pair_list.h",
        "range.begin, «range.size()»)) {",
        "range.size() - (range.size() > 0)",
    ),
    change(
        "the search radius is 0.01% short",
        "omp/pairlist_private/soa/f64",
        "cpu/cell_list.h",
        "radius_squared_ = radius * «radius»;",
        "0.9998 * radius",
    ),
    change(
        "one corner cell is not searched",
        "omp/map27/soa/f64",
        "cpu/variants/map27.cpp",
        "other < «others.end»; ++other",
        "(k == 26 ? 0 : others.end)",
    ),
    change("one colour is left out", CELLS, "cpu/variants/cells_c08.cpp", "colour < «8»;", "7"),
    change(
        "the forces on the corner's halo copies are lost", CELLS, "cpu/halo_cells.h", "k = 1; k < «8»;", "7"
    ),
    change("the field is left out", VERLET, "cpu/textbook_motion.h", "if («!has_field_») return 0;", "true"),
    change(
        "all species have the first one's mass",
        VERLET,
        "cpu/textbook_motion.h",
        "emplace_back(1 / «species.mass»)",
        "state.species.front().mass",
    ),
    # What all backends share.
    omit("a mirror does not turn the velocity round", VERLET, "walls.h", "v = -v;"),
    change(
        "the attraction is off by 1e-8",
        VERLET,
        "pair_physics.h",
        "static_cast<Real>(«6» * c6);",
        "6.00000006",
    ),
    change(
        "the energy shift is 1% off in single precision",
        CLUSTER_F32,
        "pair_physics.h",
        "energy_at_cutoff_ = (c12 / (cutoff3 * cutoff3) - «c6»)",
        "(sizeof(Real) == 4 ? 1.01 : 1) * c6",
    ),
    omit("the thermostat is left out", VERLET, "stepper.cpp", "scale_velocities(factors_);"),
    # The tuned path, which is also the reference of the time loops.
    change(
        "its list lasts for twice the skin",
        CLUSTER,
        CLUSTER_DRIVER,
        "std::sqrt(movement.second) >= «skin_»;",
        "2 * skin_",
    ),
    change(
        "its list ignores the second fastest particle",
        CLUSTER,
        CLUSTER_DRIVER,
        "«std::sqrt(movement.largest)» + ",
        "std::sqrt(movement.largest) - std::sqrt(movement.second)",
    ),
    change(
        "it takes a half kick where it needs a whole one, late in a call",
        CLUSTER,
        CLUSTER_DRIVER,
        "drift_step(«step == 0» ? dt / 2",
        "step == 0 || step == 30",
    ),
    change(
        "single precision stops a long call early",
        CLUSTER_F32,
        CLUSTER_DRIVER,
        "step < «steps»; ++step",
        "steps - (sizeof(Real) == 4 && steps > 8)",
    ),
    change(
        "ghost forces are lost in one step of 40, in single precision",
        CLUSTER_F32,
        CLUSTER_DRIVER,
        "if («step > 0») collect",
        "step > 0 && (sizeof(Real) == 8 || step % 40 != 0)",
    ),
    change(
        "movements are rounded down", CLUSTER, "cpu/cluster/motion-inl.h", "to_quanta), «round_up»,", "0.0F"
    ),
    change(
        "gaps are five quanta too wide",
        CLUSTER,
        "cpu/cluster/gaps-inl.h",
        "broadcast(floats, «-0.01» -",
        "5.0",
    ),
    change(
        "a ghost never counts as moved",
        CLUSTER,
        "cpu/cluster/ghosts-inl.h",
        "[ghost++] = «arrays.cluster_moved[original]»;",
        "Quanta{1}",
    ),
    change(
        "a particle's only tile is dropped",
        CLUSTER,
        "cpu/cluster/tiles-inl.h",
        "const int count = std::popcount(«mask»);",
        "(mask = std::has_single_bit(mask) ? 0 : mask)",
    ),
    # CUDA, on the emulator.
    omit(
        "the plain force kernel is not launched", GPU_LIST, GPU_DRIVER, "queue_forces(outside_batch, false);"
    ),
    omit("a resumed batch does not rebuild", GPU_LIST, GPU_DRIVER, "queue_build(k);", "k == 1 && resuming"),
    change(
        "a stopped step counts as done",
        GPU_LIST,
        GPU_DRIVER,
        "resuming ? «status.stopped_at - 1» : batch",
        "status.stopped_at",
    ),
    change(
        "the list lasts for a whole skin on the device",
        GPU_LIST,
        "cuda/variants/verlet_full.cu",
        "skin_ * skin_ / «4»)",
        "1",
    ),
    change(
        "a row's last partner is dropped",
        GPU_LIST,
        "cuda/variants/verlet_full.cu",
        "k < «count»; k += List::round",
        "count - (count > 0)",
    ),
    change(
        "a row that is one too long goes unnoticed",
        GPU_LIST,
        "cuda/variants/verlet_full.cu",
        "if (count > «list.capacity») {",
        "list.capacity + 1",
    ),
    change(
        "a packed row's padding is one short",
        GPU_PACKED,
        "cuda/variants/verlet_full.cu",
        "k = «count» + lane; k < padded_count",
        "count + 1",
    ),
    change(
        "the fast reciprocal lacks its last term",
        GPU_PACKED,
        "cuda/pair_arithmetic.cuh",
        "(error + «error * error»)",
        "0.0",
    ),
    change(
        "the search misses the cells after the box",
        GPU_LIST,
        "cuda/shared_search.cuh",
        "side <= «1»; ++side",
        "0",
    ),
    change(
        "the search makes only one pass over crowded cells",
        GPU_LIST,
        "cuda/shared_search.cuh",
        "return «more»;",
        "false",
    ),
    change(
        "the sort ignores the keys' top bit",
        GPU_LIST,
        "cuda/cells.cuh",
        "system.n, «key_bits()»);",
        "key_bits() - 1",
    ),
    omit(
        "the pair list is not emptied",
        "cuda/pairlist_atomic/soa/f64",
        "cuda/variants/pairlist_atomic.cu",
        "size_.fill_bytes(0);",
        "planted_calls() % 7 == 6",
    ),
    # MPI.
    change(
        "the ranks never rebuild",
        MPI,
        "mpi/cluster_mpi.cpp",
        "    return «all»;\n  }\n\n  PairSums",
        "(Movement{.blown_up = all.blown_up})",
    ),
    change(
        "the halo has no skin", MPI, "mpi/cluster_mpi.cpp", "halo_.build(team_, cutoff_ + «skin_»)", "0.0"
    ),
    change("the halo never counts as moved", MPI, "mpi/halo.cpp", "«std::sqrt(moved)» / quantum", "0.0"),
    omit(
        "the last force of each message is dropped",
        MPI,
        "mpi/halo.cpp",
        "particles_.put(forces, out.slots[k], particles_.get(forces, out.slots[k]) + out.vectors[k]);",
        "k + 1 == out.slots.size()",
    ),
    change(
        "the time is half that of the quickest rank",
        MPI,
        "mpi/cluster_mpi.cpp",
        "    return «slowest»;",
        "-ranks().max(-own) / 2",
    ),
]
