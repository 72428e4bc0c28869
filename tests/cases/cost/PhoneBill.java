// A resource that the policy defines, at a price that depends on an argument.
/* policy
entry PhoneBill.run(int packets) {
  requires packets >= 0 && packets <= 10000
  cents <= 6 * packets^2 + 6 * packets
}
*/
// runs: 0 | 1 | 30
// twin: 6 * packets ==> 7 * packets
public class PhoneBill {
    static void run(int packets) {
        if (packets == 0) return;
        host.Net.upload(6 * packets);
        run(packets - 1);
    }
}
