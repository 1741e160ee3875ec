//! The stationary vector of a chain that is known only by its step, by restarted GMRES.
//!
//! Source: Saad and Schultz, *GMRES: A Generalized Minimal Residual Algorithm for Solving Nonsymmetric Linear
//! Systems*, 1986.

use lb_numerics::{add_scaled, dot, scaled, sum, vectorised};

/// The limits on the Krylov basis, in numbers and in vectors. GMRES restarts when it reaches either.
const MOST_STORED: usize = 1 << 23;
const LONGEST_BASIS: usize = 300;

/// The fixed point with sum 1 of the linear map `step`, to within `tolerance`, from a `guess` with sum 1.
///
/// `precondition` replaces v by about v + step(v) + step²(v) + …, or leaves it as it is. Before each step, `spend` is
/// told how many numbers of the basis will be read, and may end the search with an error.
pub(crate) fn stationary<E>(
    mut guess: Vec<f64>,
    tolerance: f64,
    spend: impl Fn(usize) -> Result<(), E>,
    precondition: impl Fn(&mut [f64]),
    step: impl Fn(&[f64]) -> Vec<f64>,
) -> Result<Vec<f64>, E> {
    // The term with `anchor` fixes the sum. Without it the equations are singular, and rounding could rescale the
    // vector.
    let anchor = guess.clone();
    let change = |vector: &[f64], total: f64| {
        let mut change = step(vector);
        add_scaled(&mut change, -1.0, vector);
        add_scaled(&mut change, total - sum(vector), &anchor);
        change
    };
    let longest = (MOST_STORED / guess.len()).clamp(10, LONGEST_BASIS);
    loop {
        spend(0)?;
        let (residual, target) = (change(&guess, 1.0), tolerance * norm(&guess));
        if norm(&residual) <= target {
            return Ok(guess);
        }
        let mut krylov = Krylov::new(&residual);
        while krylov.columns.len() < longest && krylov.residual() > target {
            spend(krylov.basis.len() * guess.len())?;
            let mut direction = krylov.basis[krylov.columns.len()].clone();
            precondition(&mut direction);
            krylov.extend(change(&direction, 0.0));
        }
        let is_found = krylov.residual() <= target;
        let mut correction = krylov.solution();
        precondition(&mut correction);
        add_scaled(&mut guess, -1.0, &correction);
        if is_found {
            return Ok(guess);
        }
    }
}

fn norm(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

/// An orthonormal basis, and the least-squares problem in it after Givens rotations.
struct Krylov {
    basis: Vec<Vec<f64>>,
    /// The columns of the Hessenberg matrix, which the rotations have made upper triangular.
    columns: Vec<Vec<f64>>,
    rotations: Vec<(f64, f64)>,
    right_side: Vec<f64>,
}

impl Krylov {
    fn new(residual: &[f64]) -> Self {
        let length = norm(residual);
        let basis = vec![scaled(length.recip(), residual)];
        Self { basis, columns: Vec::new(), rotations: Vec::new(), right_side: vec![length] }
    }

    fn residual(&self) -> f64 {
        self.right_side[self.columns.len()].abs()
    }

    /// One Arnoldi step. `image` is the map applied to the newest vector of the basis.
    fn extend(&mut self, mut image: Vec<f64>) {
        let mut column = Vec::new();
        for vector in &self.basis {
            vectorised(
                #[inline(always)]
                || {
                    column.push(dot(vector, &image));
                    add_scaled(&mut image, -column[column.len() - 1], vector);
                },
            );
        }
        let (last, rest) = (column.len() - 1, norm(&image));
        self.basis.push(scaled(rest.max(f64::MIN_POSITIVE).recip(), &image));
        for (row, &(cosine, sine)) in self.rotations.iter().enumerate() {
            let (upper, lower) = (column[row], column[row + 1]);
            (column[row], column[row + 1]) = (cosine * upper + sine * lower, cosine * lower - sine * upper);
        }
        let length = column[last].hypot(rest);
        let (cosine, sine) = (column[last] / length, rest / length);
        column[last] = length;
        self.right_side.push(-sine * self.right_side[last]);
        self.right_side[last] *= cosine;
        self.rotations.push((cosine, sine));
        self.columns.push(column);
    }

    /// The combination of basis vectors whose image is nearest to the first residual.
    fn solution(mut self) -> Vec<f64> {
        let mut solution = vec![0.0; self.basis[0].len()];
        for (place, column) in self.columns.iter().enumerate().rev() {
            let weight = self.right_side[place] / column[place];
            add_scaled(&mut self.right_side, -weight, &column[..place]);
            add_scaled(&mut solution, weight, &self.basis[place]);
        }
        solution
    }
}

#[cfg(test)]
mod tests {
    use lb_numerics::{Matrix, gth, sum, unit_vector};
    use rand::RngExt;

    #[test]
    fn it_finds_the_vector_that_elimination_does() {
        testkit::for_seeds(20, |rng| {
            let states = rng.random_range(2..60);
            // Nearly a cycle, on which plain iteration crawls.
            let mut chain = Matrix::from_fn(states, states, |from, to| {
                f64::from(to == (from + 1) % states) + 1e-4 * rng.random::<f64>()
            });
            for state in 0..states {
                let total = sum(&chain[state]);
                chain[state].iter_mut().for_each(|share| *share /= total);
            }
            let (guess, step) = (unit_vector(states, 0), |law: &[f64]| chain.weighted_rows(law));
            let found = super::stationary(guess, 1e-14, |_| Ok::<_, ()>(()), |_| {}, step).unwrap();
            let exact = gth(chain).unwrap();
            assert!(found.iter().zip(exact).all(|(found, exact)| (found - exact).abs() < 1e-11));
        });
    }
}
