//! Lets the transfers of a line share a few sets of days, each with as few days to spare as can be found.

use rustc_hash::FxHashMap;

use crate::cpu::with_wide_vectors;
use crate::format::index::bits_for;
use crate::write::build::day_sets::unite;

/// Sets are added until the needless transfers that a day picks are at most the needed ones over this.
const NEEDED_PER_NEEDLESS: u64 = 5;

/// The lanes on which some transfers are needed.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Wish {
    pub needed: Box<[u64]>,
    /// Those of their course. On any other, the set is not read.
    pub running: Box<[u64]>,
    /// Those on which a clock change may make them impossible.
    pub forbidden: Box<[u64]>,
}

/// The wishes of one line, each with how much a needless day of its transfers would cost.
#[derive(Default)]
pub(super) struct Wishes {
    numbers: FxHashMap<Wish, u32>,
    weights: Vec<u64>,
}

/// The lanes of each set, and the set of each wish.
pub(super) struct Shared {
    pub sets: Vec<Box<[u64]>>,
    pub set_of: Vec<u16>,
}

/// A set in the making: the union of its wishes, and their weight.
struct Group {
    all: Wish,
    weight: u64,
    /// It was opened for want of a set that its first wish could join, and takes only the like of that one.
    is_overflow: bool,
}

impl Wishes {
    /// Returns the number of the wish.
    pub(super) fn add(&mut self, wish: &Wish, weight: u64) -> u32 {
        let number = self.numbers.get(wish).copied().unwrap_or_else(|| {
            self.numbers.insert(wish.clone(), self.weights.len() as u32);
            self.weights.push(0);
            self.weights.len() as u32 - 1
        });
        self.weights[number as usize] += weight;
        number
    }

    /// Each with its number.
    pub(super) fn iter(&self) -> impl Iterator<Item = (&Wish, usize)> {
        self.numbers.iter().map(|(wish, &number)| (wish, number as usize))
    }

    /// As few sets as are good enough, and no more than `most_bits` can number unless clock changes need more.
    pub(super) fn share(&self, most_bits: u8) -> Shared {
        let mut wishes: Vec<_> =
            self.iter().map(|(wish, number)| (wish, self.weights[number], number)).collect();
        wishes.sort_unstable_by_key(|&(_, weight, number)| (std::cmp::Reverse(weight), number));
        with_wide_vectors(
            #[inline(always)]
            || {
                let needed: u64 =
                    wishes.iter().map(|(wish, weight, _)| weight * count(wish.needed.iter().copied())).sum();
                let mut bits = most_bits.min(2);
                loop {
                    let (mut shared, mut needless) = group(&wishes, 1 << bits);
                    let overflow = shared.sets.len().saturating_sub(1 << bits);
                    if overflow > 0 && overflow < 1 << bits {
                        (shared, needless) = group(&wishes, (1 << bits) - overflow);
                    }
                    let excess = needless * NEEDED_PER_NEEDLESS / (needed + 1);
                    if excess == 0 || bits >= most_bits {
                        return shared;
                    }
                    // A bit more cuts the needless ones by about a third.
                    bits = most_bits.min(bits + bits_for(excess as usize));
                }
            },
        )
    }
}

#[inline(always)]
fn count(words: impl Iterator<Item = u64>) -> u64 {
    words.map(|word| u64::from(word.count_ones())).sum()
}

/// The lanes of `set` on which the transfers of `wish` would be picked in vain.
#[inline(always)]
fn spare(set: &[u64], wish: &Wish) -> u64 {
    count(
        set.iter()
            .zip(&wish.running)
            .zip(&wish.needed)
            .map(|((set, running), needed)| set & running & !needed),
    )
}

#[inline(always)]
fn forbids(wish: &Wish, other: &Wish) -> bool {
    wish.forbidden.iter().zip(&other.needed).any(|(forbidden, needed)| forbidden & needed != 0)
}

/// The heaviest wishes get sets of their own, and each other joins the set where it costs least. Also
/// returns what the spare days cost.
#[inline(always)]
fn group(wishes: &[(&Wish, u64, usize)], most_sets: usize) -> (Shared, u64) {
    let mut groups: Vec<Group> = Vec::new();
    let mut set_of = vec![0; wishes.len()];
    for &(wish, weight, number) in wishes {
        let mut best: Option<(u64, usize)> = None;
        for (index, group) in groups.iter().enumerate() {
            let cost =
                weight * spare(&group.all.needed, wish) + group.weight * spare(&wish.needed, &group.all);
            let may_join = || match group.is_overflow {
                true => group.all.forbidden == wish.forbidden,
                false => !forbids(wish, &group.all) && !forbids(&group.all, wish),
            };
            if best.is_none_or(|best| cost < best.0) && may_join() {
                best = Some((cost, index));
            }
        }
        let is_full = groups.len() >= most_sets;
        let index = best.filter(|best| best.0 == 0 || is_full).map_or(groups.len(), |best| best.1);
        if index == groups.len() {
            groups.push(Group { all: wish.clone(), weight: 0, is_overflow: is_full });
        }
        let group = &mut groups[index];
        unite(&mut group.all.needed, &wish.needed);
        unite(&mut group.all.running, &wish.running);
        unite(&mut group.all.forbidden, &wish.forbidden);
        group.weight += weight;
        set_of[number] = index as u16;
    }
    let sets: Vec<_> = groups.into_iter().map(|group| group.all.needed).collect();
    let mut needless = 0;
    for &(wish, weight, number) in wishes {
        needless += weight * spare(&sets[usize::from(set_of[number])], wish);
    }
    (Shared { sets, set_of }, needless)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn share(wishes: &[[u64; 3]], most_bits: u8) -> Vec<u64> {
        let mut all = Wishes::default();
        let wish = |[needed, running, forbidden]: [u64; 3]| Wish {
            needed: [needed].into(),
            running: [running].into(),
            forbidden: [forbidden].into(),
        };
        let numbers: Vec<_> = wishes.iter().map(|&lanes| all.add(&wish(lanes), 1)).collect();
        let shared = all.share(most_bits);
        numbers
            .into_iter()
            .map(|number| shared.sets[usize::from(shared.set_of[number as usize])][0])
            .collect()
    }

    #[test]
    fn courses_of_different_days_share_a_set_at_no_cost() {
        let [weekdays, weekend] = [0b001_1111, 0b110_0000];
        assert_eq!(share(&[[0b000_1111, weekdays, 0], [0b010_0000, weekend, 0]], 8), [0b010_1111; 2]);
    }

    #[test]
    fn a_set_has_every_needed_day_and_no_forbidden_one() {
        let mut rng = fastrand::Rng::with_seed(1);
        for most_bits in 0..=8 {
            let mut draw = |_| {
                let forbidden = [0, 1, 2, 6][rng.usize(..4)];
                [rng.u64(..) & rng.u64(..) & !forbidden, u64::MAX, forbidden]
            };
            let wishes: Vec<_> = (0..400).map(&mut draw).collect();
            let mut sets = share(&wishes, most_bits);
            assert!(
                wishes
                    .iter()
                    .zip(&sets)
                    .all(|([needed, _, forbidden], set)| needed & !set == 0 && forbidden & set == 0)
            );
            sets.sort_unstable();
            sets.dedup();
            assert!(sets.len() <= (1 << most_bits) + 4, "{} sets in {most_bits} bits", sets.len());
        }
    }
}
