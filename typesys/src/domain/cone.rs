//! The double description method, which turns a cone's constraints into its generators, and by duality back.

use num_integer::Integer;

/// The greatest dimension of a cone.
pub const WIDTH: usize = 16;
const MAX_RAYS: usize = 128;
/// Comparisons of saturation sets in one conversion.
const EFFORT: usize = 100_000;

pub type Vector = [i64; WIDTH];

/// Lines and rays; or, read as constraints, equalities and inequalities.
#[derive(Clone, Debug, Default)]
pub struct Cone {
    pub lines: Vec<Vector>,
    pub rays: Vec<Vector>,
}

/// A ray, with the set of the inequalities so far that it saturates.
type Ray = (Vector, u128);

fn dot(a: &[i64], b: &Vector) -> Option<i64> {
    a.iter().zip(b).try_fold(0i64, |sum, (x, y)| sum.checked_add(x.checked_mul(*y)?)).filter(|sum| *sum != i64::MIN)
}

/// `a * u + b * v`, in least numbers.
fn combine(a: i64, u: &[i64], b: i64, v: &Vector) -> Option<Vector> {
    let (mut sum, mut common) = ([0; WIDTH], 0);
    for ((sum, x), y) in sum.iter_mut().zip(u).zip(v) {
        *sum = a.checked_mul(*x)?.checked_add(b.checked_mul(*y)?)?;
        if common != 1 {
            common = sum.checked_abs()?.gcd(&common);
        }
    }
    Some(if common > 1 { sum.map(|x| x / common) } else { sum })
}

impl Cone {
    /// The vectors of `width` coordinates that are orthogonal to these lines and make no obtuse angle with these rays.
    /// `None` if that is too much work.
    pub fn dual(&self, width: usize) -> Option<Self> {
        if self.rays.len() > u128::BITS as usize {
            return None;
        }
        let mut lines: Vec<Vector> = (0..width).map(|axis| std::array::from_fn(|at| (at == axis).into())).collect();
        for equality in &self.lines {
            cut_line(&mut lines, &mut [], &equality[..width])?;
        }
        let (mut rays, mut effort, dimension) = (Vec::<Ray>::new(), EFFORT, lines.len());
        for (index, inequality) in self.rays.iter().enumerate() {
            let (inequality, bit) = (&inequality[..width], 1 << index);
            if let Some(ray) = cut_line(&mut lines, &mut rays, inequality)? {
                rays.iter_mut().for_each(|ray| ray.1 |= bit);
                rays.push((ray, bit - 1));
            } else {
                let needed = (dimension - lines.len()).saturating_sub(2);
                rays = cut_rays(&rays, inequality, bit, needed, &mut effort)?;
            }
        }
        crate::effort::spend((EFFORT - effort) / 4 + 10 * width * self.rays.len());
        Some(Self { lines, rays: rays.into_iter().map(|ray| ray.0).collect() })
    }
}

/// If a line crosses the hyperplane, slides all else along it onto the plane, and returns its positive half.
fn cut_line(lines: &mut Vec<Vector>, rays: &mut [Ray], normal: &[i64]) -> Option<Option<Vector>> {
    let Some(at) = lines.iter().position(|line| dot(normal, line) != Some(0)) else { return Some(None) };
    let line = lines.remove(at);
    let slope = dot(normal, &line)?;
    let half = combine(slope.signum(), &line, 0, &line)?;
    for vector in lines.iter_mut().chain(rays.iter_mut().map(|ray| &mut ray.0)) {
        let height = dot(normal, vector)?;
        if height != 0 {
            *vector = combine(slope.abs(), &vector[..normal.len()], -height, &half)?;
        }
    }
    Some(Some(half))
}

/// Keeps the rays on the positive side, and adds one on the plane between each two adjacent rays that it parts.
/// Adjacent rays saturate at least `needed` inequalities together, and no third ray saturates all of those.
fn cut_rays(rays: &[Ray], normal: &[i64], bit: u128, needed: usize, effort: &mut usize) -> Option<Vec<Ray>> {
    let heights = rays.iter().map(|ray| dot(normal, &ray.0)).collect::<Option<Vec<_>>>()?;
    let side = |sign| rays.iter().zip(&heights).filter(move |(_, height)| height.signum() == sign);
    let mut next: Vec<_> = side(0).map(|(ray, _)| (ray.0, ray.1 | bit)).chain(side(1).map(|(ray, _)| *ray)).collect();
    for (below, depth) in side(-1) {
        *effort = effort.checked_sub(rays.len())?;
        for (above, height) in side(1) {
            let shared = above.1 & below.1;
            if shared.count_ones() as usize >= needed {
                *effort = effort.checked_sub(rays.len())?;
                if rays.iter().filter(|ray| ray.1 & shared == shared).nth(2).is_none() {
                    next.push((combine(*height, &below.0[..normal.len()], -depth, &above.0)?, shared | bit));
                }
            }
        }
    }
    (next.len() <= MAX_RAYS).then_some(next)
}
