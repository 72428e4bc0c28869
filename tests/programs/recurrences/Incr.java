// A loop whose stride is that of a virtual method.
/* policy
entry Incr.run(int n, int kind) {
  requires n <= 2000000000
  steps <= 40 + 22 * nat(n + 1)
}
*/
// runs: 0 0 | 100 0 | 100 1 | 100 2
// twin: return i + 3; ==> return i;
public class Incr {
    static class One {
        int next(int i) { return i + 1; }
    }

    static class Two extends One {
        @Override
        int next(int i) { return i + 2; }
    }

    static class Three extends Two {
        @Override
        int next(int i) { return i + 3; }
    }

    static int run(int n, int kind) {
        One stride = kind == 0 ? new One() : kind == 1 ? new Two() : new Three();
        int sum = 0;
        for (int i = 0; i <= n; i = stride.next(i)) sum += i;
        return sum;
    }
}
