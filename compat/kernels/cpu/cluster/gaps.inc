// The distance tests of the list build. Part of cluster_kernels.cpp.

// For each lane of `own`, the squared distance to the nearest particle of `other`.
HWY_INLINE Lanes nearest_in(const Real* other, const Lanes3& own) {
  Lanes nearest = norm2(minus(own, splat_particle(other, 0)));
  for (std::size_t lane = 1; lane < width; ++lane)
    nearest = hn::Min(nearest, norm2(minus(own, splat_particle(other, lane))));
  return nearest;
}

MeasuredRow measure_row(const GapQuery& query, std::size_t cluster, std::size_t own_end,
                        std::span<ImageKey> candidates, Quanta* gaps, Turned* turned) {
  const auto* positions = static_cast<const Real*>(query.positions);
  const ImageShifts& shifts = *query.shifts;
  const Lanes3 own = load(positions + cluster * stride);
  const auto squared_reach = [&](double quanta) {
    return all(std::pow(query.cutoff + quanta * query.quantum, 2));
  };
  const Lanes within_skin = squared_reach(quanta_per_skin + 1);
  // Over the life of a list, about so much of the skin has been closed.
  const Lanes within_use = squared_reach(0.2 * quanta_per_skin);
  const Lanes to_quanta = all(1 / (query.quantum * query.quantum));
  // The second term covers single-precision rounding where the skin is tiny beside the cutoff.
  const auto offset = static_cast<float>(-0.01 - (1 + 1e-6) * query.cutoff / query.quantum);

  // Without a branch on the outcome. `turned` first holds what is worth trying: a place and its tiles in use.
  std::size_t kept = 0;
  std::size_t to_try = 0;
  for (const ImageKey key : candidates) {
    const Lanes nearest =
        nearest_in(positions + key / image_slots * stride, minus(own, splat(shifts[key % image_slots])));
    store_root_in_quanta(hn::Mul(nearest, to_quanta), offset, gaps + kept * width);
    const std::size_t in_use = hn::CountTrue(tag, hn::Lt(nearest, within_use));
    candidates[kept] = key;
    turned[to_try].row = static_cast<Index>(kept);
    turned[to_try].next = static_cast<Index>(in_use);
    to_try += static_cast<std::size_t>(in_use > width / 4) &
              static_cast<std::size_t>(key % image_slots == unshifted) &
              static_cast<std::size_t>(key / image_slots > cluster && key / image_slots < own_end);
    kept += hn::AllFalse(tag, hn::Lt(nearest, within_skin)) ? 0 : 1;
  }

  std::size_t better = 0;
  for (std::size_t k = 0; k < to_try; ++k) {
    const Index place = turned[k].row;
    const Index in_use = turned[k].next;
    const Lanes nearest =
        nearest_in(positions + cluster * stride, load(positions + candidates[place] / image_slots * stride));
    turned[better].row = place;
    store_root_in_quanta(hn::Mul(nearest, to_quanta), offset, turned[better].gaps.data());
    better += hn::CountTrue(tag, hn::Lt(nearest, within_use)) < in_use ? 1 : 0;
  }
  // From the back, so that the last kept candidate, which fills the hole, is never one still to be moved.
  for (std::size_t k = better; k-- > 0;) {
    const Index place = turned[k].row;
    turned[k].row = candidates[place] / image_slots;
    turned[k].partner = static_cast<Index>(cluster);
    candidates[place] = candidates[--kept];
    std::memmove(gaps + place * width, gaps + kept * width, width);
  }
  return {kept, better, candidates.size() + to_try};
}

void transpose_gaps(const Quanta* by_partner, std::size_t count, Quanta* by_lane) {
  for (std::size_t k = 0; k < count; ++k) {
    for (std::size_t lane = 0; lane < width; ++lane) by_lane[lane * count + k] = by_partner[k * width + lane];
  }
}
