// Authorisations are bought three at a time.
/* policy
entry Chunked.run(int parts, int recipients) { }
*/
// runs: 2 5 | 0 0 | 65537 65537
// twin: left = 3; ==> left = 4;
// twin: left > 0 ==> left >= 0
import host.Sms;

public class Chunked {
    static int run(int parts, int recipients) {
        int total = parts * recipients, left = 0, sent = 0;
        while (total - sent > 0) {
            if (left > 0) {
                Sms.send();
                sent++;
                left--;
            } else {
                Sms.authorise(3);
                left = 3;
            }
        }
        return 0;
    }
}
