package jarproof.meter;

import java.io.DataInputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** One request from the driver, in the order in which it is sent. An empty descriptor matches by arity. */
record Job(List<String> jars, Map<String, byte[]> classes, List<String> hostPath, String owner, String method,
        String descriptor, List<Arguments.Spec> arguments, int calls, long stepCap, int stackCap, long millis,
        boolean aftermath) {

    static Job read(DataInputStream in) throws IOException {
        return new Job(texts(in), classes(in), texts(in), text(in), text(in), text(in), specs(in), in.readInt(),
                in.readLong(), in.readInt(), in.readLong(), in.readBoolean());
    }

    private static byte[] bytes(DataInputStream in) throws IOException { return in.readNBytes(in.readInt()); }

    private static String text(DataInputStream in) throws IOException {
        return new String(bytes(in), StandardCharsets.UTF_8);
    }

    private static List<String> texts(DataInputStream in) throws IOException {
        List<String> texts = new ArrayList<>();
        for (int left = in.readInt(); left > 0; left--) texts.add(text(in));
        return texts;
    }

    private static Map<String, byte[]> classes(DataInputStream in) throws IOException {
        Map<String, byte[]> classes = new HashMap<>();
        for (int left = in.readInt(); left > 0; left--) classes.put(text(in), bytes(in));
        return classes;
    }

    private static List<Arguments.Spec> specs(DataInputStream in) throws IOException {
        List<Arguments.Spec> specs = new ArrayList<>();
        for (int left = in.readInt(); left > 0; left--) {
            specs.add(new Arguments.Spec(Arguments.Kind.values()[in.readByte()], in.readLong(), text(in), specs(in)));
        }
        return specs;
    }
}
