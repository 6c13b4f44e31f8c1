import java.util.List;
import java.util.Map;
import org.apache.logging.log4j.Level;
import org.apache.logging.log4j.core.config.Configurator;
import org.opensearch.common.settings.Settings;
import org.opensearch.node.InternalSettingsPreparer;
import org.opensearch.node.Node;
import org.opensearch.transport.Netty4Plugin;

/** One OpenSearch node on loopback. Arguments: home folder, HTTP port. */
public class Search extends Node {
  Search(Settings settings) {
    super(
        InternalSettingsPreparer.prepareEnvironment(settings, Map.of(), null, () -> "local"),
        List.of(Netty4Plugin.class),
        true);
  }

  public static void main(String[] args) throws Exception {
    Configurator.setRootLevel(Level.INFO);
    Settings settings = Settings.builder()
        .put("path.home", args[0])
        .put("http.port", args[1])
        .put("transport.port", 0)
        .put("network.host", "127.0.0.1")
        .put("discovery.type", "single-node")
        // A laptop's nearly full disk would otherwise make every index read-only.
        .put("cluster.routing.allocation.disk.threshold_enabled", false)
        .build();
    new Search(settings).start();
    Thread.currentThread().join();
  }
}
