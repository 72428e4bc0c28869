// The towers of Hanoi.
/* policy
entry Hanoi.run(int discs, int from, int via, int to) {
  steps <= 30 * 2^nat(discs)
}
*/
// runs: 0 1 2 3 | 10 1 2 3
// twin: + 1 + ==> + run(discs - 1, from, via, to) +
public class Hanoi {
    static int run(int discs, int from, int via, int to) {
        if (discs <= 0) return 0;
        return run(discs - 1, from, to, via) + 1 + run(discs - 1, via, from, to);
    }
}
