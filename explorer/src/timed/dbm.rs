//! Zones of clock values, as difference-bound matrices (DBMs) in canonical form.
//!
//! See Bengtsson and Yi, "Timed automata: semantics, algorithms and tools" (2004). Clock 0 is always
//! zero, and the cell at row `i` and column `j` bounds clock `i` less clock `j`.

/// `< c` is `2c` and `<= c` is `2c + 1`, so that a tighter bound is a smaller number.
pub type Difference = i64;

pub const UNBOUNDED: Difference = i64::MAX;
/// The greatest constant, which leaves room for the sums along any path through a matrix.
pub const MAX_CONSTANT: i64 = 1 << 52;

pub const fn below(constant: i64) -> Difference {
    2 * constant
}

pub const fn at_most(constant: i64) -> Difference {
    2 * constant + 1
}

#[inline(always)]
fn sum(a: Difference, b: Difference) -> Difference {
    if a == UNBOUNDED || b == UNBOUNDED { UNBOUNDED } else { a + b - ((a | b) & 1) }
}

/// A bound on one clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Guard {
    pub clock: usize,
    pub is_upper: bool,
    /// On the clock if `is_upper`, and otherwise on its negative.
    pub bound: Difference,
}

impl Guard {
    pub fn upper(clock: usize, bound: Difference) -> Guard {
        Guard { clock, is_upper: true, bound }
    }

    pub fn negated(self) -> Guard {
        Guard { clock: self.clock, is_upper: !self.is_upper, bound: 1 - self.bound }
    }

    /// Whether it forbids that any time has passed since its clock started.
    pub fn is_zero_check(self) -> bool {
        self.is_upper && self.bound <= at_most(0)
    }

    fn cell(self) -> (usize, usize) {
        if self.is_upper { (self.clock, 0) } else { (0, self.clock) }
    }
}

/// The greatest constants that a clock is yet to be compared with, from below and from above.
#[derive(Clone, Copy, Debug)]
pub struct ClockBounds {
    pub lower: i64,
    pub upper: i64,
}

impl ClockBounds {
    /// In place of a constant, where there is no such comparison.
    pub const NONE: i64 = -1;

    pub fn both(constant: i64) -> ClockBounds {
        ClockBounds { lower: constant, upper: constant }
    }
}

/// A convex set of clock values that is not empty.
#[derive(Clone, Debug, Default)]
pub struct Zone {
    /// The number of clocks, with clock 0.
    size: usize,
    cells: Vec<Difference>,
}

impl Zone {
    /// Every value of so many clocks, clock 0 among them.
    pub fn universe(size: usize) -> Zone {
        let cell =
            |at: usize| if at < size || at / size == at % size { at_most(0) } else { UNBOUNDED };
        Zone { size, cells: (0..size * size).map(cell).collect() }
    }

    pub fn cells(&self) -> &[Difference] {
        &self.cells
    }

    /// Takes the cells of another zone.
    pub fn load(&mut self, cells: impl Iterator<Item = Difference>) {
        self.cells.clear();
        self.cells.extend(cells);
        self.size = self.cells.len().isqrt();
    }

    pub fn copy(&mut self, other: &Zone) {
        self.size = other.size;
        self.cells.clone_from(&other.cells);
    }

    #[inline]
    fn at(&self, row: usize, column: usize) -> Difference {
        self.cells[row * self.size + column]
    }

    /// Whether some value meets the guard.
    #[inline]
    pub fn allows(&self, guard: Guard) -> bool {
        let (row, column) = guard.cell();
        sum(guard.bound, self.at(column, row)) >= at_most(0)
    }

    /// Keeps the values that meet a guard which it [`allows`](Self::allows).
    pub fn constrain(&mut self, guard: Guard) {
        let (row, column) = guard.cell();
        if guard.bound >= self.at(row, column) {
            return;
        }
        for from in 0..self.size {
            let through = sum(self.at(from, row), guard.bound);
            if through < self.at(from, column) {
                self.relax(from, through, column);
            }
        }
    }

    /// Tightens row `from` by the paths that reach clock `via` within `distance`.
    #[inline(always)]
    fn relax(&mut self, from: usize, distance: Difference, via: usize) {
        let size = self.size;
        let rows = self
            .cells
            .get_disjoint_mut([from * size..(from + 1) * size, via * size..(via + 1) * size]);
        let [own, onward] = rows.expect("no cycle is negative, so the rows differ");
        for (cell, &rest) in own.iter_mut().zip(&*onward) {
            if rest != UNBOUNDED {
                *cell = (*cell).min(distance + rest - ((distance | rest) & 1));
            }
        }
    }

    /// Keeps the values that meet several upper guards, at the cost of one. False if there are none.
    pub fn constrain_above(&mut self, guards: &[Guard]) -> bool {
        if !guards.iter().all(|&guard| self.allows(guard)) {
            return false;
        }
        for from in 1..self.size {
            let through = guards.iter().map(|guard| sum(self.at(from, guard.clock), guard.bound));
            let least = through.min().unwrap_or(UNBOUNDED);
            if least < self.at(from, 0) {
                self.relax(from, least, 0);
            }
        }
        true
    }

    /// Becomes the zone in which each clock has the value of its source in `old`. Clock 0 is the
    /// source of itself and of each clock that starts.
    pub fn rename(&mut self, old: &Zone, sources: &[usize]) {
        self.size = sources.len();
        self.cells.clear();
        for &row in sources {
            let row = &old.cells[row * old.size..][..old.size];
            self.cells.extend(sources.iter().map(|&column| row[column]));
        }
    }

    /// Adds all that any time later leads to.
    pub fn let_time_pass(&mut self) {
        for row in 1..self.size {
            self.cells[row * self.size] = UNBOUNDED;
        }
    }

    /// Adds values that can do no more than those it has, so that there are finitely many zones.
    ///
    /// This is Extra+LU of Behrmann, Bouyer, Larsen and Pelánek, "Lower and upper bounds in zone-based
    /// abstractions of timed automata" (2006). Every path through such zones has a run, endless ones
    /// too: Li, "Checking timed Büchi automata emptiness using LU-abstractions" (2009).
    pub fn extrapolate(&mut self, bounds: &[ClockBounds]) {
        let size = self.size;
        let (least, rows) = self.cells.split_at_mut(size);
        let mut has_changed = false;
        for (row, cells) in (1..).zip(rows.chunks_exact_mut(size)) {
            let is_past = -(least[row] >> 1) > bounds[row].lower;
            let most = if is_past { i64::MIN } else { at_most(bounds[row].lower) };
            for (column, (cell, (own, bounds))) in
                cells.iter_mut().zip(least.iter().zip(bounds)).enumerate()
            {
                if column != row
                    && *cell != UNBOUNDED
                    && (*cell > most || -(own >> 1) > bounds.upper)
                {
                    (*cell, has_changed) = (UNBOUNDED, true);
                }
            }
        }
        for (cell, bounds) in least.iter_mut().zip(bounds) {
            let loosest = below(-bounds.upper).min(at_most(0));
            if -(*cell >> 1) > bounds.upper && *cell != loosest {
                (*cell, has_changed) = (loosest, true);
            }
        }
        if has_changed {
            self.close();
        }
    }

    /// Floyd and Warshall's shortest paths. A clock with no bound from above lies on none.
    fn close(&mut self) {
        for via in 0..self.size {
            let onward = &self.cells[via * self.size..][..self.size];
            if onward.iter().filter(|&&cell| cell != UNBOUNDED).count() == 1 {
                continue;
            }
            for from in 0..self.size {
                let distance = self.at(from, via);
                if from != via && distance != UNBOUNDED {
                    self.relax(from, distance, via);
                }
            }
        }
    }
}
