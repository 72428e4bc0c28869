// Multiplies a matrix by a square one.
/* policy
entry MatMult.run(int rows, int columns) {
  steps <= 40 + nat(rows) * (15 + nat(columns) * (15 + 30 * nat(columns)))
}
*/
// runs: 0 0 | 7 12
// twin: k++ ==> k += 0
public class MatMult {
    static int[][] run(int rows, int columns) {
        return multiply(new int[rows][columns], new int[columns][columns], rows, columns);
    }

    static int[][] multiply(int[][] a, int[][] b, int rows, int columns) {
        int[][] c = new int[rows][columns];
        for (int i = 0; i < rows; i++)
            for (int j = 0; j < columns; j++)
                for (int k = 0; k < columns; k++) c[i][j] += a[i][k] * b[k][j];
        return c;
    }
}
