package jarproof;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;

/** Reads the checker's verdict into maps, lists, strings, doubles, booleans and nulls. */
final class Json {
    private static final int DEEPEST = 32;

    private final String text;
    private int at;

    private Json(String text) { this.text = text; }

    /** Throws IllegalArgumentException unless the text is one JSON value. */
    static Object parse(String text) {
        Json json = new Json(text.strip());
        Object value = json.value(0);
        json.require(json.at == json.text.length());
        return value;
    }

    private Object value(int depth) {
        require(depth < DEEPEST);
        if (eat("null")) return null;
        if (eat("true")) return true;
        if (eat("false")) return false;
        if (eat("\"")) return string();
        if (eat("[")) {
            List<Object> list = new ArrayList<>();
            while (!eat("]")) {
                require(list.isEmpty() || eat(","));
                list.add(value(depth + 1));
            }
            return list;
        }
        if (eat("{")) {
            Map<String, Object> map = new HashMap<>();
            while (!eat("}")) {
                require((map.isEmpty() || eat(",")) && eat("\""));
                String key = string();
                require(!map.containsKey(key) && eat(":"));
                map.put(key, value(depth + 1));
            }
            return map;
        }
        int start = at;
        while (at < text.length() && "+-.0123456789eE".indexOf(text.charAt(at)) >= 0) at++;
        return Double.valueOf(text.substring(start, at));
    }

    private String string() {
        StringBuilder out = new StringBuilder();
        for (char c = next(); c != '"'; c = next()) {
            if (c != '\\') {
                out.append(c);
            } else if ((c = next()) == 'u') {
                out.append((char) HexFormat.fromHexDigits(new String(new char[] {next(), next(), next(), next()})));
            } else {
                int escape = "\"\\/bfnrt".indexOf(c);
                require(escape >= 0);
                out.append("\"\\/\b\f\n\r\t".charAt(escape));
            }
        }
        return out.toString();
    }

    private char next() {
        require(at < text.length());
        return text.charAt(at++);
    }

    private boolean eat(String token) {
        while (at < text.length() && Character.isWhitespace(text.charAt(at))) at++;
        boolean found = text.startsWith(token, at);
        if (found) at += token.length();
        return found;
    }

    private void require(boolean condition) {
        if (!condition) throw new IllegalArgumentException("not JSON at character " + at);
    }
}
