// The distance tests of the list build. Part of cluster_kernels.cpp.

std::size_t measure_gaps(const GapQuery& query, std::size_t cluster, std::span<ImageKey> candidates,
                         Quanta* gaps) {
  const Lanes3 own = load(query.positions + cluster * stride);
  const double reach = query.cutoff + (quanta_per_skin + 1) * query.quantum;
  const Lanes reach_squared = hn::Set(tag, reach * reach);
  const Lanes to_quanta = hn::Set(tag, 1 / (query.quantum * query.quantum));
  // The second term covers single-precision rounding where the skin is tiny beside the cutoff.
  const auto offset = static_cast<float>(-0.01 - (1 + 1e-6) * query.cutoff / query.quantum);
  std::size_t kept = 0;
  for (const ImageKey key : candidates) {
    const Vec3& shift = query.shifts[key % image_slots];
    const Lanes3 shifted = minus(own, splat(shift.x, shift.y, shift.z));
    const double* other = query.positions + key / image_slots * stride;
    Lanes nearest = norm2(minus(shifted, splat_particle(other, 0)));
    for (std::size_t lane = 1; lane < width; ++lane) {
      nearest = hn::Min(nearest, norm2(minus(shifted, splat_particle(other, lane))));
    }
    store_root_in_quanta(hn::Mul(nearest, to_quanta), offset, gaps + kept * width);
    candidates[kept] = key;
    kept += hn::AllFalse(tag, hn::Lt(nearest, reach_squared)) ? 0 : 1;
  }
  return kept;
}
