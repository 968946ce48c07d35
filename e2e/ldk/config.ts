import { UserConfig } from 'lightningdevkit';

export interface LdkChannelOptions {
  /** Whether it opens anchor channels, or static-remotekey ones, and whether it accepts the former. Default: true. */
  readonly anchors?: boolean;
  readonly announced?: boolean;
  /** Opens channels that only aliases may name. */
  readonly aliasOnly?: boolean;
  /** Commits to its closing script when a channel opens. Default: true. */
  readonly upfrontShutdown?: boolean;
  /** For any other setting of LDK's. Its getters return copies, so set a part again after changing it. */
  readonly configure?: (config: UserConfig) => void;
}

/** LDK's defaults, except that a whole channel may be in flight and that private channels forward. */
export function userConfig({
  anchors = true,
  announced = false,
  aliasOnly = false,
  upfrontShutdown = true,
  configure,
}: LdkChannelOptions): UserConfig {
  const config = UserConfig.constructor_default();
  // LDK accepts anchor channels only by hand.
  config.set_manually_accept_inbound_channels(true);
  config.set_accept_forwards_to_priv_channels(true);

  const handshake = config.get_channel_handshake_config();
  handshake.set_negotiate_anchors_zero_fee_htlc_tx(anchors);
  handshake.set_announce_for_forwarding(announced);
  handshake.set_negotiate_scid_privacy(aliasOnly);
  handshake.set_commit_upfront_shutdown_pubkey(upfrontShutdown);
  handshake.set_max_inbound_htlc_value_in_flight_percent_of_channel(100);
  config.set_channel_handshake_config(handshake);

  const limits = config.get_channel_handshake_limits();
  limits.set_force_announced_channel_preference(false);
  config.set_channel_handshake_limits(limits);

  configure?.(config);
  return config;
}
