// A loop of fixed length over virtual calls has constant heap.
/* policy
entry Results.run(int kind) { heap <= 2600 }
*/
// runs: 0 | 1
// twin: i < 25 ==> i < 25 * 25
public class Results {
    abstract static class Data {
        abstract Data copy();
    }

    static class Curve extends Data {
        int degree;
        int[] coefficients = new int[11];

        Data copy() { return new Curve(); }
    }

    static class Point extends Data {
        int x, y, z;

        Data copy() { return new Point(); }
    }

    static Data[] run(int kind) {
        Data model = kind == 0 ? new Curve() : new Point();
        Data[] copies = new Data[25];
        for (int i = 0; i < 25; i++) copies[i % 25] = model.copy();
        return copies;
    }
}
