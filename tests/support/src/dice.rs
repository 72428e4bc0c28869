//! Seeded randomness (SplitMix64), the same on every machine.

pub struct Dice(u64);

impl Dice {
    /// Different streams of one seed are unrelated.
    pub fn new(seed: u64, stream: &str) -> Self {
        stream.bytes().fold(Self(seed), |mut dice, byte| Self(dice.roll() ^ u64::from(byte)))
    }

    pub fn roll(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ z >> 31
    }

    /// 0 if `n` is.
    pub fn below(&mut self, n: usize) -> usize {
        (self.roll() % n.max(1) as u64) as usize
    }

    /// Both ends included.
    pub fn between(&mut self, least: i64, most: i64) -> i64 {
        least + self.below((most - least + 1) as usize) as i64
    }

    pub fn one_in(&mut self, n: usize) -> bool {
        self.below(n) == 0
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    /// One of the words of a text.
    pub fn word<'a>(&mut self, words: &'a str) -> &'a str {
        self.pick(&words.split_whitespace().collect::<Vec<_>>())
    }

    pub fn choose<T>(&mut self, items: impl IntoIterator<Item = T>) -> Option<T> {
        let items: Vec<T> = items.into_iter().collect();
        let at = self.below(items.len());
        items.into_iter().nth(at)
    }

    /// A number at or next to a limit of a type of at most `bits` bits, or to a shift's mask.
    pub fn edge(&mut self, bits: u32) -> i64 {
        let power = self.pick(&[bits - 1, bits - 1, bits - 1, bits - 2, bits / 2, bits / 2 - 1, 31, 5, 6, 7, 8]);
        let value = (1i64 << power).wrapping_mul(self.pick(&[1, -1])).wrapping_add(self.between(-2, 1));
        value << (64 - bits) >> (64 - bits)
    }
}
