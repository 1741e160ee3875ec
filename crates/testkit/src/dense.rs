//! Textbook linear algebra on nested vectors.

#![allow(clippy::needless_range_loop)]

/// A matrix, row by row.
pub type Dense = Vec<Vec<f64>>;

/// The square zero matrix.
pub fn zeros(order: usize) -> Dense {
    vec![vec![0.0; order]; order]
}

/// A row vector times a matrix.
pub fn row_times(row: &[f64], matrix: &Dense) -> Vec<f64> {
    let mut result = vec![0.0; matrix[0].len()];
    for (weight, source) in row.iter().zip(matrix).filter(|(weight, _)| **weight != 0.0) {
        result.iter_mut().zip(source).for_each(|(entry, value)| *entry += weight * value);
    }
    result
}

/// The matrix product.
pub fn product(left: &Dense, right: &Dense) -> Dense {
    left.iter().map(|row| row_times(row, right)).collect()
}

/// exp(`matrix` × `time`) for non-negative rates off the diagonal: a shifted Taylor series, squared.
pub fn exponential(matrix: &Dense, time: f64) -> Dense {
    let order = matrix.len();
    let shift = (0..order).map(|state| -matrix[state][state]).fold(1.0, f64::max);
    let squarings = (shift * time / 4.0).log2().ceil().max(0.0);
    let step = time / squarings.exp2();
    let (mut shifted, mut term) = (matrix.clone(), zeros(order));
    for state in 0..order {
        shifted[state][state] += shift;
        term[state][state] = (-shift * step).exp();
    }
    let mut total = term.clone();
    for power in 1..70 {
        term = product(&term, &shifted);
        for (sum, entry) in total.iter_mut().flatten().zip(term.iter_mut().flatten()) {
            *entry *= step / f64::from(power);
            *sum += *entry;
        }
    }
    (0..squarings as u32).fold(total, |matrix, _| product(&matrix, &matrix))
}

/// The stationary vector from the rates off the diagonal. State 0 must be recurrent.
pub fn stationary(mut rates: Dense) -> Vec<f64> {
    let order = rates.len();
    for last in (1..order).rev() {
        let outflow: f64 = rates[last][..last].iter().sum();
        for from in 0..last {
            rates[from][last] /= outflow;
            for to in 0..last {
                rates[from][to] += rates[from][last] * rates[last][to];
            }
        }
    }
    let mut weights = vec![1.0];
    for state in 1..order {
        weights.push((0..state).map(|from| weights[from] * rates[from][state]).sum());
    }
    let total: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}

/// The mean time that a sub-generator takes from `start`, by restarting it after a pause of mean 1.
pub fn mean_absorption_time(start: &[f64], matrix: &Dense) -> f64 {
    let pause = [&[0.0], start].concat();
    let phases = matrix.iter().map(|row| [&[(-row.iter().sum::<f64>()).max(0.0)], &row[..]].concat());
    let law = stationary([pause].into_iter().chain(phases).collect());
    law[1..].iter().sum::<f64>() / law[0]
}
