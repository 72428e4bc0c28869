// Builds a sorted list of n numbers.
/* policy
entry Create.run(int n) {
  steps <= 15 + 30 * nat(n)
  heap <= 24 * nat(n)
}
*/
// runs: 0 | 40
// twin: new Node(i, list) ==> new Node(i, new Node(i, list))
public class Create {
    static class Node {
        int value;
        Node next;

        Node(int value, Node next) {
            this.value = value;
            this.next = next;
        }
    }

    static Node run(int n) {
        Node list = null;
        for (int i = n; i > 0; i--) list = new Node(i, list);
        return list;
    }
}
