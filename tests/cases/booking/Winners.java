// Two messages for each winner and one for each loser.
/* policy
entry Winners.run(String[] players) { requires len(players) <= 100000 }
*/
// runs: 0 | 40
// twin: players.length + winners ==> players.length + winners - 1
// twin: i < winners ==> i <= winners
import host.Net;
import host.Sms;

public class Winners {
    static void run(String[] players) {
        String[] ranked = new String[players.length];
        int winners = 0;
        for (int i = 0; i < players.length; i++) {
            if (Net.flip()) ranked[winners++] = players[i];
            else ranked[players.length - 1 - (i - winners)] = players[i];
        }
        Sms.authorise(players.length + winners);
        for (int i = 0; i < players.length; i++) {
            if (i < winners) Sms.sendParts(2);
            else Sms.sendParts(1);
        }
    }
}
