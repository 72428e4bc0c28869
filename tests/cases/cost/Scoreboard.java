// Polynomial heap from a ragged three-dimensional array.
/* policy
entry Scoreboard.run(int teams, int games) {
  requires teams >= 0 && teams <= 10000 && games >= 0
  heap <= 32 + 64 * teams + 32 * teams^2 + 28 * teams^2 * games
}
*/
// runs: 0 0 | 1 5 | 12 90
// twin: new Score(); ==> new Score[games].length > 0 ? new Score() : null;
public class Scoreboard {
    static class Score {
        int home, away;
    }

    static Score[][][] run(int teams, int games) {
        Score[][][] board = new Score[teams][][];
        for (int i = 0; i < teams; i++) {
            board[i] = new Score[i + 1][];
            for (int j = 0; j < i; j++) {
                board[i][j] = new Score[games];
                for (int k = 0; k < games; k++) board[i][j][k] = new Score();
            }
        }
        return board;
    }
}
