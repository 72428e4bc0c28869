// A program that never ends keeps its collections bounded.
/* policy
entry Blog.run() { elements <= 2 }
*/
// runs:
// twin: posts.remove(posts.size() - 1); ==> if (Net.flip()) posts.remove(posts.size() - 1);
import host.Net;
import java.util.ArrayList;
import java.util.List;

public class Blog {
    static void post(List<String> posts) { posts.add("hello"); }

    static void retract(List<String> posts) {
        posts.remove(posts.size() - 1);
    }

    static void run() {
        List<String> posts = new ArrayList<>();
        while (true) {
            post(posts);
            Net.next();
            retract(posts);
        }
    }
}
