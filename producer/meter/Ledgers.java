package jarproof.meter;

import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;

/**
 * The host's own resources. A host class named {@code Ledger}, in any package, reports one resource for each static
 * field of its own type, under the field's name in lower case. It needs a {@code long peak} field, the most that
 * spent minus granted has been, and a {@code startCall()} method that sets spent minus granted to 0.
 */
final class Ledgers {
    private record Ledger(String resource, Object instance, Field peak, Method startCall) {}

    private final List<Ledger> ledgers = new ArrayList<>();

    Ledgers(Collection<String> hostClasses, ClassLoader host) throws ReflectiveOperationException {
        for (String name : hostClasses) {
            if (name.equals("Ledger") || name.endsWith(".Ledger")) add(host.loadClass(name));
        }
    }

    private void add(Class<?> type) throws ReflectiveOperationException {
        Field peak;
        Method startCall;
        try {
            peak = type.getDeclaredField("peak");
            startCall = type.getDeclaredMethod("startCall");
        } catch (NoSuchFieldException | NoSuchMethodException namesake) {
            return;
        }
        peak.setAccessible(true);
        startCall.setAccessible(true);
        for (Field field : type.getDeclaredFields()) {
            if (field.getType() != type || !Modifier.isStatic(field.getModifiers())) continue;
            field.setAccessible(true);
            ledgers.add(new Ledger(field.getName().toLowerCase(Locale.ROOT), field.get(null), peak, startCall));
        }
    }

    void startCall() throws ReflectiveOperationException {
        for (Ledger ledger : ledgers) {
            ledger.startCall().invoke(ledger.instance());
            ledger.peak().setLong(ledger.instance(), 0);
        }
    }

    Map<String, Long> peaks() throws ReflectiveOperationException {
        Map<String, Long> peaks = new TreeMap<>();
        for (Ledger ledger : ledgers) peaks.put(ledger.resource(), ledger.peak().getLong(ledger.instance()));
        return peaks;
    }
}
