import django.contrib.postgres.fields
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

from ejiaoyi.accounts.migrating import CreateApp


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
    ]

    operations = [
        CreateApp(
            [
                migrations.CreateModel(
                    name="Listing",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("side", models.CharField(choices=[("buy", "Buy"), ("sell", "Sell")], max_length=4)),
                        ("environmental_price", models.PositiveIntegerField(default=0)),
                        ("listed_at", models.DateTimeField()),
                        ("withdrawn_at", models.DateTimeField(blank=True, null=True)),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Bid",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("slot_key", models.CharField(max_length=24)),
                        ("side", models.CharField(choices=[("buy", "Buy"), ("sell", "Sell")], max_length=4)),
                        ("volume_wh", models.PositiveBigIntegerField()),
                        (
                            "price",
                            models.IntegerField(
                                blank=True, help_text="Empty for a price-taking bid.", null=True
                            ),
                        ),
                        ("area", models.CharField(blank=True, max_length=2)),
                        (
                            "agency_unit",
                            models.CharField(
                                blank=True,
                                choices=[
                                    ("business", "Industrial and commercial use"),
                                    ("business_losses", "Industrial and commercial line losses"),
                                    ("residential", "Residential and farm use, with its losses"),
                                    ("bulk_supply", "Bulk supply to local grids"),
                                ],
                                db_default="",
                                default="",
                                max_length=20,
                            ),
                        ),
                        ("is_take", models.BooleanField(default=False)),
                        ("placed_at", models.DateTimeField()),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("standing", "Valid bid"),
                                    ("replaced", "Replaced by a later bid"),
                                    ("withdrawn", "Bid withdrawn"),
                                    ("void", "Bid voided"),
                                ],
                                default="standing",
                                max_length=10,
                            ),
                        ),
                        (
                            "left_wh",
                            models.PositiveBigIntegerField(
                                help_text="Less what matched while open, or the check took off."
                            ),
                        ),
                        (
                            "ended_after",
                            models.BigIntegerField(
                                blank=True, help_text="The last bid before it left.", null=True
                            ),
                        ),
                        (
                            "tie_room_wh",
                            models.JSONField(
                                blank=True, help_text="What the ties could carry on arrival.", null=True
                            ),
                        ),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "listing",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="bids",
                                to="wholesale.listing",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Round",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "name",
                            models.CharField(
                                blank=True,
                                help_text="Empty for the usual one, in any language.",
                                max_length=120,
                            ),
                        ),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("planned", "In the calendar"),
                                    ("announced", "Announced"),
                                    ("open", "Open for bids"),
                                    ("paused", "Trading paused"),
                                    ("clearing", "Being cleared"),
                                    ("provisional", "Awaiting the security check"),
                                    ("checked", "Security check answered"),
                                    ("published", "Result published"),
                                    ("confirmed", "Result confirmed"),
                                    ("cancelled", "Round cancelled"),
                                ],
                                default="planned",
                                max_length=20,
                            ),
                        ),
                        (
                            "cycle",
                            models.CharField(
                                choices=[
                                    ("multi_year", "Multi-year"),
                                    ("annual", "Annual"),
                                    ("multi_month", "Multi-month"),
                                    ("monthly", "Monthly"),
                                    ("ten_day", "Ten-day"),
                                    ("weekly", "Weekly"),
                                    ("daily", "Daily"),
                                ],
                                max_length=20,
                            ),
                        ),
                        (
                            "product",
                            models.CharField(
                                choices=[
                                    ("direct", "Direct trade"),
                                    ("agency", "Grid agency purchase"),
                                    ("green", "Green power trade"),
                                    ("priority", "Priority generation"),
                                    ("surplus", "Surplus priority generation"),
                                    ("transfer", "Contract transfer"),
                                    ("buy_back", "Contract buy-back"),
                                    ("fused", "Fused intra-month trade"),
                                ],
                                default="direct",
                                max_length=20,
                            ),
                        ),
                        (
                            "method",
                            models.CharField(
                                choices=[
                                    ("uniform", "Auction at a uniform price"),
                                    ("last_pair", "Auction priced at the last pair"),
                                    ("pairwise", "Auction priced pair by pair"),
                                    ("multipath", "Multi-path auction"),
                                    ("continuous", "Continuous matching"),
                                    ("listing", "One-way listing"),
                                    ("two_way_listing", "Two-way listing"),
                                    ("bilateral", "Bilateral negotiation"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("start_date", models.DateField()),
                        ("end_date", models.DateField(help_text="Excluded.")),
                        (
                            "block",
                            models.CharField(
                                choices=[
                                    ("month", "Each month, or the whole span within a month"),
                                    ("day", "Each day"),
                                    ("working_and_rest", "Working days and rest days apart"),
                                    ("year", "Each year"),
                                ],
                                default="month",
                                max_length=20,
                            ),
                        ),
                        (
                            "in_shapes",
                            models.BooleanField(default=False, help_text="Trades D1 to D5 instead of hours."),
                        ),
                        (
                            "as_curves",
                            models.BooleanField(
                                default=False, help_text="A listing is taken in its own shape."
                            ),
                        ),
                        (
                            "allocation",
                            models.CharField(
                                choices=[("pro_rata", "Pro rata"), ("time", "First come, first served")],
                                default="pro_rata",
                                max_length=20,
                            ),
                        ),
                        (
                            "listing_side",
                            models.CharField(
                                blank=True, choices=[("buy", "Buy"), ("sell", "Sell")], max_length=4
                            ),
                        ),
                        ("price_floor", models.IntegerField(blank=True, null=True)),
                        ("price_cap", models.IntegerField(blank=True, null=True)),
                        (
                            "environmental_price",
                            models.PositiveIntegerField(default=0, help_text="In a green auction or book."),
                        ),
                        (
                            "interruption_kw",
                            models.PositiveBigIntegerField(
                                blank=True, help_text="Empty when firm.", null=True
                            ),
                        ),
                        ("interruption_conditions", models.TextField(blank=True)),
                        ("notes", models.TextField(blank=True)),
                        (
                            "calendar_key",
                            models.CharField(
                                blank=True, help_text="Set on the calendar's own rounds.", max_length=80
                            ),
                        ),
                        ("parameter_values", models.JSONField(default=dict)),
                        ("path_values", models.JSONField(default=list)),
                        ("announced_at", models.DateTimeField(blank=True, null=True)),
                        ("opens_at", models.DateTimeField()),
                        ("listing_closes_at", models.DateTimeField(blank=True, null=True)),
                        ("closes_at", models.DateTimeField()),
                        (
                            "due_at",
                            models.DateTimeField(
                                blank=True, help_text="When the present step must be over.", null=True
                            ),
                        ),
                        ("published_at", models.DateTimeField(blank=True, null=True)),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="rounds",
                                to="accounts.market",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="ResultObjection",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("grounds", models.TextField()),
                        ("raised_at", models.DateTimeField()),
                        ("answer_due_at", models.DateTimeField()),
                        ("answer", models.TextField(blank=True)),
                        ("answered_at", models.DateTimeField(blank=True, null=True)),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "round",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="objections",
                                to="wholesale.round",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="ResultAcceptance",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("accepted_at", models.DateTimeField()),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "round",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="acceptances",
                                to="wholesale.round",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Match",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("slot_key", models.CharField(max_length=24)),
                        (
                            "proposal_id",
                            models.BigIntegerField(
                                blank=True, help_text="The agreement, if negotiated.", null=True
                            ),
                        ),
                        ("matched_wh", models.PositiveBigIntegerField()),
                        (
                            "volume_wh",
                            models.PositiveBigIntegerField(
                                help_text="What curtailment has left of `matched_wh`."
                            ),
                        ),
                        ("price", models.IntegerField()),
                        ("environmental_price", models.PositiveIntegerField(default=0)),
                        ("path_name", models.CharField(blank=True, max_length=60)),
                        ("landed_price", models.IntegerField(blank=True, null=True)),
                        (
                            "spread",
                            models.IntegerField(
                                blank=True, help_text="Between the two bids, in an auction.", null=True
                            ),
                        ),
                        ("agreed_at", models.DateTimeField()),
                        (
                            "buy_bid",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="purchases",
                                to="wholesale.bid",
                            ),
                        ),
                        (
                            "buyer",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "sell_bid",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="sales",
                                to="wholesale.bid",
                            ),
                        ),
                        (
                            "seller",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "round",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="matches",
                                to="wholesale.round",
                            ),
                        ),
                    ],
                ),
                migrations.AddField(
                    model_name="listing",
                    name="round",
                    field=models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="listings",
                        to="wholesale.round",
                    ),
                ),
                migrations.CreateModel(
                    name="Hold",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("side", models.CharField(choices=[("buy", "Buy"), ("sell", "Sell")], max_length=4)),
                        ("slots", models.JSONField(default=dict, help_text="Wh by slot key.")),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "round",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="holds",
                                to="wholesale.round",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="GreenTie",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("side", models.CharField(choices=[("buy", "Buy"), ("sell", "Sell")], max_length=4)),
                        ("volume_wh", models.PositiveBigIntegerField()),
                        (
                            "holder",
                            models.ForeignKey(
                                help_text="A user when buying, a plant when selling.",
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "round",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="green_ties",
                                to="wholesale.round",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="DeclaredTotal",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("volume_wh", models.PositiveBigIntegerField()),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "round",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="declared_totals",
                                to="wholesale.round",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="ClearedPeriod",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("slot_key", models.CharField(max_length=24)),
                        ("price", models.IntegerField(blank=True, null=True)),
                        ("last_buy_price", models.IntegerField(blank=True, null=True)),
                        ("last_sell_price", models.IntegerField(blank=True, null=True)),
                        ("is_congested", models.BooleanField(default=False)),
                        ("tie_room_wh", models.JSONField(default=dict)),
                        (
                            "round",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="cleared_periods",
                                to="wholesale.round",
                            ),
                        ),
                    ],
                ),
                migrations.AddField(
                    model_name="bid",
                    name="round",
                    field=models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="bids",
                        to="wholesale.round",
                    ),
                ),
                migrations.CreateModel(
                    name="SettlementConsent",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("volume_wh", models.PositiveBigIntegerField()),
                        ("given_at", models.DateTimeField()),
                        (
                            "counterparty",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "round",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="settlement_consents",
                                to="wholesale.round",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="SplittingCurve",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "kind",
                            models.CharField(
                                choices=[
                                    ("year", "Typical year: full-load hours of each month"),
                                    ("distributed_year", "Typical year of distributed plants"),
                                    ("month", "Typical month: weight of each day"),
                                    ("D2", "D2, peak hours"),
                                    ("D3", "D3, flat hours"),
                                    ("D4", "D4, valley hours"),
                                    ("D5", "D5, typical solar curve"),
                                ],
                                max_length=20,
                            ),
                        ),
                        (
                            "source",
                            models.CharField(
                                blank=True,
                                choices=[
                                    ("hydro", "Hydro"),
                                    ("wind", "Wind"),
                                    ("solar", "Solar"),
                                    ("coal", "Coal"),
                                    ("gas", "Gas"),
                                    ("nuclear", "Nuclear"),
                                    ("biomass", "Biomass"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("month", models.DateField(blank=True, null=True)),
                        (
                            "weights",
                            django.contrib.postgres.fields.ArrayField(
                                base_field=models.DecimalField(decimal_places=4, max_digits=12), size=None
                            ),
                        ),
                        ("published_at", models.DateTimeField()),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Tie",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("name", models.CharField(max_length=60)),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="ties",
                                to="accounts.market",
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["name"],
                    },
                ),
                migrations.CreateModel(
                    name="Finding",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("start_date", models.DateField()),
                        ("end_date", models.DateField(help_text="Excluded.")),
                        (
                            "bands",
                            django.contrib.postgres.fields.ArrayField(
                                base_field=models.CharField(max_length=2),
                                blank=True,
                                default=list,
                                help_text="Empty for all.",
                                size=None,
                            ),
                        ),
                        ("excess_wh", models.PositiveBigIntegerField()),
                        ("reason", models.TextField()),
                        (
                            "cut_wh",
                            models.PositiveBigIntegerField(
                                blank=True, help_text="Empty until it is applied.", null=True
                            ),
                        ),
                        (
                            "plants",
                            models.ManyToManyField(blank=True, related_name="+", to="accounts.participant"),
                        ),
                        (
                            "round",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="findings",
                                to="wholesale.round",
                            ),
                        ),
                        (
                            "tie",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="wholesale.tie",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="TieLimit",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("start_date", models.DateField()),
                        ("end_date", models.DateField(help_text="Excluded.")),
                        (
                            "hourly_kw",
                            django.contrib.postgres.fields.ArrayField(
                                base_field=models.PositiveBigIntegerField(), size=24
                            ),
                        ),
                        (
                            "note",
                            models.TextField(
                                blank=True, help_text="Outages and maintenance behind the figure."
                            ),
                        ),
                        ("published_at", models.DateTimeField()),
                        (
                            "tie",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="limits",
                                to="wholesale.tie",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="TransferPath",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("name", models.CharField(max_length=60)),
                        ("origin", models.CharField(max_length=2)),
                        ("destination", models.CharField(max_length=2)),
                        (
                            "ties",
                            models.JSONField(
                                default=dict, help_text="Tie name to its distribution factor, per million."
                            ),
                        ),
                        ("regional_tariff", models.PositiveIntegerField()),
                        ("export_tariff", models.PositiveIntegerField()),
                        ("loss_ppm", models.PositiveIntegerField()),
                        ("is_in_service", models.BooleanField(default=True)),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="transfer_paths",
                                to="accounts.market",
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["name"],
                    },
                ),
                migrations.AddField(
                    model_name="round",
                    name="path",
                    field=models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="wholesale.transferpath",
                    ),
                ),
                migrations.CreateModel(
                    name="WholesaleContract",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "product",
                            models.CharField(
                                choices=[
                                    ("direct", "Direct trade"),
                                    ("agency", "Grid agency purchase"),
                                    ("green", "Green power trade"),
                                    ("priority", "Priority generation"),
                                    ("surplus", "Surplus priority generation"),
                                    ("transfer", "Contract transfer"),
                                    ("buy_back", "Contract buy-back"),
                                    ("fused", "Fused intra-month trade"),
                                ],
                                max_length=20,
                                verbose_name="Trading product",
                            ),
                        ),
                        ("start_date", models.DateField()),
                        ("end_date", models.DateField(help_text="The first day after delivery.")),
                        (
                            "shortfall_price",
                            models.BigIntegerField(
                                default=0, help_text="Compensation for green volume not met."
                            ),
                        ),
                        (
                            "index_series",
                            models.CharField(blank=True, help_text="Empty for a fixed price.", max_length=40),
                        ),
                        ("index_base_price", models.BigIntegerField(default=0)),
                        ("index_share", models.DecimalField(decimal_places=2, default=0, max_digits=5)),
                        ("index_floor", models.BigIntegerField(blank=True, null=True)),
                        ("index_cap", models.BigIntegerField(blank=True, null=True)),
                        (
                            "interruption_kw",
                            models.PositiveBigIntegerField(blank=True, help_text="Null if firm.", null=True),
                        ),
                        ("interruption_conditions", models.TextField(blank=True)),
                        (
                            "from_province",
                            models.CharField(
                                blank=True, help_text="Empty within one province.", max_length=2
                            ),
                        ),
                        ("to_province", models.CharField(blank=True, max_length=2)),
                        ("path_name", models.CharField(blank=True, max_length=100)),
                        ("export_tariff", models.BigIntegerField(default=0)),
                        ("regional_tariff", models.BigIntegerField(default=0)),
                        ("loss", models.DecimalField(decimal_places=8, default=0, max_digits=9)),
                        (
                            "cycle",
                            models.CharField(
                                choices=[
                                    ("multi_year", "Multi-year"),
                                    ("annual", "Annual"),
                                    ("multi_month", "Multi-month"),
                                    ("monthly", "Monthly"),
                                    ("ten_day", "Ten-day"),
                                    ("weekly", "Weekly"),
                                    ("daily", "Daily"),
                                ],
                                max_length=20,
                            ),
                        ),
                        (
                            "method",
                            models.CharField(
                                blank=True,
                                choices=[
                                    ("uniform", "Auction at a uniform price"),
                                    ("last_pair", "Auction priced at the last pair"),
                                    ("pairwise", "Auction priced pair by pair"),
                                    ("multipath", "Multi-path auction"),
                                    ("continuous", "Continuous matching"),
                                    ("listing", "One-way listing"),
                                    ("two_way_listing", "Two-way listing"),
                                    ("bilateral", "Bilateral negotiation"),
                                ],
                                max_length=20,
                            ),
                        ),
                        (
                            "agency_unit",
                            models.CharField(
                                blank=True,
                                choices=[
                                    ("business", "Industrial and commercial use"),
                                    ("business_losses", "Industrial and commercial line losses"),
                                    ("residential", "Residential and farm use, with its losses"),
                                    ("bulk_supply", "Bulk supply to local grids"),
                                ],
                                db_default="",
                                default="",
                                max_length=20,
                            ),
                        ),
                        (
                            "plan_reference",
                            models.CharField(
                                blank=True, help_text="A priority plan's document.", max_length=200
                            ),
                        ),
                        ("concluded_at", models.DateTimeField()),
                        (
                            "buyer",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "round",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="contracts",
                                to="wholesale.round",
                            ),
                        ),
                        (
                            "seller",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "source",
                            models.ForeignKey(
                                blank=True,
                                help_text="The contract that this one transfers or buys back.",
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="offsets",
                                to="wholesale.wholesalecontract",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Proposal",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "product",
                            models.CharField(
                                choices=[
                                    ("direct", "Direct trade"),
                                    ("agency", "Grid agency purchase"),
                                    ("green", "Green power trade"),
                                    ("priority", "Priority generation"),
                                    ("surplus", "Surplus priority generation"),
                                    ("transfer", "Contract transfer"),
                                    ("buy_back", "Contract buy-back"),
                                    ("fused", "Fused intra-month trade"),
                                ],
                                max_length=20,
                                verbose_name="Trading product",
                            ),
                        ),
                        ("start_date", models.DateField()),
                        ("end_date", models.DateField(help_text="The first day after delivery.")),
                        (
                            "shortfall_price",
                            models.BigIntegerField(
                                default=0, help_text="Compensation for green volume not met."
                            ),
                        ),
                        (
                            "index_series",
                            models.CharField(blank=True, help_text="Empty for a fixed price.", max_length=40),
                        ),
                        ("index_base_price", models.BigIntegerField(default=0)),
                        ("index_share", models.DecimalField(decimal_places=2, default=0, max_digits=5)),
                        ("index_floor", models.BigIntegerField(blank=True, null=True)),
                        ("index_cap", models.BigIntegerField(blank=True, null=True)),
                        (
                            "interruption_kw",
                            models.PositiveBigIntegerField(blank=True, help_text="Null if firm.", null=True),
                        ),
                        ("interruption_conditions", models.TextField(blank=True)),
                        (
                            "from_province",
                            models.CharField(
                                blank=True, help_text="Empty within one province.", max_length=2
                            ),
                        ),
                        ("to_province", models.CharField(blank=True, max_length=2)),
                        ("path_name", models.CharField(blank=True, max_length=100)),
                        ("export_tariff", models.BigIntegerField(default=0)),
                        ("regional_tariff", models.BigIntegerField(default=0)),
                        ("loss", models.DecimalField(decimal_places=8, default=0, max_digits=9)),
                        ("volume_wh", models.PositiveBigIntegerField()),
                        ("packed_volumes", models.BinaryField()),
                        ("packed_prices", models.BinaryField()),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("proposed", "Proposed, awaiting an answer"),
                                    ("awaiting_consent", "Awaiting the contract's other party"),
                                    ("agreed", "Agreed, awaiting the round's result"),
                                    ("concluded", "Contract concluded"),
                                    ("declined", "Declined"),
                                    ("withdrawn", "Withdrawn"),
                                    ("replaced", "Replaced by a new proposal"),
                                    ("lapsed", "Lapsed"),
                                    ("curtailed", "Curtailed in full"),
                                ],
                                default="proposed",
                                max_length=20,
                            ),
                        ),
                        ("environmental_price", models.BigIntegerField(default=0)),
                        ("note", models.TextField(blank=True)),
                        ("proposed_at", models.DateTimeField()),
                        ("agreed_at", models.DateTimeField(blank=True, null=True)),
                        (
                            "buyer",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "consenter",
                            models.ForeignKey(
                                blank=True,
                                help_text="The other party to a green contract that is being transferred.",
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "proposer",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "replaces",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="wholesale.proposal",
                            ),
                        ),
                        (
                            "seller",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "round",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="proposals",
                                to="wholesale.round",
                            ),
                        ),
                        (
                            "contract",
                            models.OneToOneField(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="proposal",
                                to="wholesale.wholesalecontract",
                            ),
                        ),
                        (
                            "source",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="proposals",
                                to="wholesale.wholesalecontract",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Interruption",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("requested", "Interruption requested"),
                                    ("arranged", "Interruption arranged"),
                                    ("resumed", "Delivery resumed"),
                                    ("declined", "Declined"),
                                ],
                                default="requested",
                                max_length=20,
                            ),
                        ),
                        ("start_date", models.DateField()),
                        ("end_date", models.DateField(help_text="The first day of delivery afterwards.")),
                        ("power_kw", models.PositiveBigIntegerField()),
                        ("reason", models.TextField()),
                        ("requested_at", models.DateTimeField()),
                        ("volume_wh", models.PositiveBigIntegerField(default=0)),
                        (
                            "packed_cut",
                            models.BinaryField(
                                default=b"", help_text="What was taken out of the contract's curve."
                            ),
                        ),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "contract",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="interruptions",
                                to="wholesale.wholesalecontract",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="DeliveryMonth",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("month", models.DateField()),
                        ("revision", models.PositiveIntegerField(default=1)),
                        ("is_current", models.BooleanField(default=True)),
                        (
                            "cause",
                            models.CharField(
                                choices=[
                                    ("concluded", "As concluded"),
                                    ("changed", "Changed by agreement"),
                                    ("transferred", "Transferred to a third party"),
                                    ("interrupted", "Delivery interrupted"),
                                    ("resumed", "Delivery resumed"),
                                    ("replanned", "Priority plan revised"),
                                    ("ended", "Ended by a party's exit"),
                                    ("pool_shrank", "Reduced by an exit from the pool"),
                                    ("annulled", "Ended by a cancelled result"),
                                    ("returned", "Returned by a cancelled transfer"),
                                ],
                                default="concluded",
                                max_length=20,
                            ),
                        ),
                        ("created_at", models.DateTimeField()),
                        ("volume_wh", models.PositiveBigIntegerField()),
                        ("packed_volumes", models.BinaryField()),
                        ("packed_prices", models.BinaryField()),
                        (
                            "packed_delivered",
                            models.BinaryField(help_text="At the buyer's end, across provinces.", null=True),
                        ),
                        ("packed_landed_prices", models.BinaryField(null=True)),
                        ("environmental_price", models.BigIntegerField(default=0)),
                        (
                            "users",
                            models.JSONField(
                                default=list, help_text="Pairs of a retail user's id and its green Wh."
                            ),
                        ),
                        (
                            "projects",
                            models.JSONField(
                                default=list, help_text="Pairs of an aggregated plant's id and its Wh."
                            ),
                        ),
                        (
                            "contract",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="months",
                                to="wholesale.wholesalecontract",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="ContractChange",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("start_date", models.DateField()),
                        ("volume_wh", models.PositiveBigIntegerField()),
                        ("packed_volumes", models.BinaryField()),
                        ("packed_prices", models.BinaryField()),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("proposed", "Proposed, awaiting an answer"),
                                    ("checking", "Awaiting the security check"),
                                    ("applied", "Change in force"),
                                    ("declined", "Declined"),
                                    ("withdrawn", "Withdrawn"),
                                    ("failed_check", "Failed the security check"),
                                    ("lapsed", "Lapsed"),
                                ],
                                default="proposed",
                                max_length=20,
                            ),
                        ),
                        ("end_date", models.DateField()),
                        (
                            "based_on",
                            models.PositiveIntegerField(
                                help_text="How many month revisions the contract had."
                            ),
                        ),
                        ("previous_wh", models.PositiveBigIntegerField()),
                        (
                            "environmental_price",
                            models.BigIntegerField(blank=True, help_text="Null to keep it.", null=True),
                        ),
                        ("reason", models.TextField()),
                        ("proposed_at", models.DateTimeField()),
                        (
                            "addressee",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "proposer",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "contract",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="changes",
                                to="wholesale.wholesalecontract",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Capability",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "flow",
                            models.CharField(
                                choices=[("generation", "Generation"), ("consumption", "Consumption")],
                                max_length=20,
                            ),
                        ),
                        ("month", models.DateField()),
                        (
                            "hourly_kw",
                            django.contrib.postgres.fields.ArrayField(
                                base_field=models.PositiveBigIntegerField(), blank=True, null=True, size=24
                            ),
                        ),
                        ("energy_wh", models.PositiveBigIntegerField(blank=True, null=True)),
                        (
                            "elsewhere_wh",
                            models.PositiveBigIntegerField(
                                default=0,
                                help_text="Already contracted in markets that this installation does not run.",
                            ),
                        ),
                        ("note", models.CharField(blank=True, max_length=200)),
                        ("published_at", models.DateTimeField()),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                    options={
                        "constraints": [
                            models.UniqueConstraint(
                                fields=("participant", "flow", "month"), name="one_capability_a_month"
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="AgreedCut",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("volume_wh", models.PositiveBigIntegerField()),
                        ("accepted_at", models.DateTimeField(blank=True, null=True)),
                        (
                            "buyer",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "seller",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "finding",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="agreed_cuts",
                                to="wholesale.finding",
                            ),
                        ),
                    ],
                    options={
                        "constraints": [
                            models.UniqueConstraint(
                                fields=("finding", "seller", "buyer"), name="one_cut_a_pair"
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Forecast",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "flow",
                            models.CharField(
                                choices=[("generation", "Generation"), ("consumption", "Consumption")],
                                max_length=20,
                            ),
                        ),
                        ("month", models.DateField()),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("pending", "Awaiting verification"),
                                    ("in_force", "Forecast in force"),
                                    ("rejected", "Forecast rejected"),
                                    ("superseded", "Replaced by a later forecast"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("energy_wh", models.PositiveBigIntegerField()),
                        ("previous_wh", models.PositiveBigIntegerField()),
                        (
                            "ceiling_wh",
                            models.PositiveBigIntegerField(
                                help_text="The most that takes effect without verification."
                            ),
                        ),
                        ("evidence", models.TextField(blank=True)),
                        ("submitted_at", models.DateTimeField()),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "submitter",
                            models.ForeignKey(
                                help_text="Itself, or a retail user's retailer.",
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                    options={
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "in_force"])),
                                fields=("participant", "flow", "month", "status"),
                                name="one_forecast_a_status",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="ForecastMiss",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("month", models.DateField()),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("open", "Explanation due"),
                                    ("explained", "Explanation given"),
                                    ("excused", "Excused"),
                                    ("unexcused", "Not excused"),
                                ],
                                default="open",
                                max_length=20,
                            ),
                        ),
                        ("forecast_wh", models.PositiveBigIntegerField()),
                        ("metered_wh", models.PositiveBigIntegerField()),
                        ("explanation", models.TextField(blank=True)),
                        ("banned_from_date", models.DateField(blank=True, null=True)),
                        (
                            "banned_until_date",
                            models.DateField(
                                blank=True, help_text="Set on the miss that suspends adjustments.", null=True
                            ),
                        ),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                    options={
                        "constraints": [
                            models.UniqueConstraint(fields=("participant", "month"), name="one_miss_a_month")
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Position",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("month", models.DateField(db_index=True)),
                        ("packed_bought", models.BinaryField()),
                        ("packed_sold", models.BinaryField()),
                        (
                            "packed_green",
                            models.BinaryField(help_text="Green volume bought, less green volume sold."),
                        ),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                    options={
                        "constraints": [
                            models.UniqueConstraint(
                                fields=("participant", "month"), name="one_position_a_month"
                            )
                        ],
                    },
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="resultobjection",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."round_id" IS DISTINCT FROM (NEW."round_id") OR OLD."participant_id" IS DISTINCT FROM (NEW."participant_id") OR OLD."grounds" IS DISTINCT FROM (NEW."grounds") OR OLD."raised_at" IS DISTINCT FROM (NEW."raised_at"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="e18f4e6f4129e566c6e4751858f2e66656a52ee8",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_9897a",
                            table="wholesale_resultobjection",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="resultobjection",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="7cdfbbe833a31c2abacf8b070a55cfebd31e460d",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_35568",
                            table="wholesale_resultobjection",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="resultacceptance",
                    constraint=models.UniqueConstraint(
                        fields=("round", "participant"), name="result_accepted_once"
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="resultacceptance",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="f64f2024132815826af96185037a3b076c627172",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_20f80",
                            table="wholesale_resultacceptance",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="match",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("volume_wh__lte", models.F("matched_wh"))),
                        name="curtailment_only_cuts",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="match",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."round_id" IS DISTINCT FROM (NEW."round_id") OR OLD."slot_key" IS DISTINCT FROM (NEW."slot_key") OR OLD."seller_id" IS DISTINCT FROM (NEW."seller_id") OR OLD."buyer_id" IS DISTINCT FROM (NEW."buyer_id") OR OLD."matched_wh" IS DISTINCT FROM (NEW."matched_wh") OR OLD."price" IS DISTINCT FROM (NEW."price"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="97b6593d0b5529a782f525e6f24cf3060c9c63a9",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_a0611",
                            table="wholesale_match",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="match",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="3b75c45968937ed2a030f048c5ad44dc3564ccc0",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_0c7ce",
                            table="wholesale_match",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="listing",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."round_id" IS DISTINCT FROM (NEW."round_id") OR OLD."participant_id" IS DISTINCT FROM (NEW."participant_id") OR OLD."side" IS DISTINCT FROM (NEW."side") OR OLD."environmental_price" IS DISTINCT FROM (NEW."environmental_price") OR OLD."listed_at" IS DISTINCT FROM (NEW."listed_at"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="46be4af7bfa66b7ab2028e4d22b0d8f12f46c70e",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_daae4",
                            table="wholesale_listing",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="listing",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="225d9f00761ea7f4d9e64d73b3a89c8ade40dc8f",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_c3eb6",
                            table="wholesale_listing",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="hold",
                    constraint=models.UniqueConstraint(
                        fields=("participant", "round", "side"), name="one_hold_a_side"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="greentie",
                    constraint=models.UniqueConstraint(
                        fields=("round", "participant", "side", "holder"), name="one_tie_a_holder"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="declaredtotal",
                    constraint=models.UniqueConstraint(
                        fields=("round", "participant"), name="one_total_a_round"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="clearedperiod",
                    constraint=models.UniqueConstraint(
                        fields=("round", "slot_key"), name="period_clears_once"
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="clearedperiod",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="c1a554582229ebff1808ac167e72345c6637b5be",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_10ef4",
                            table="wholesale_clearedperiod",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="bid",
                    index=models.Index(
                        fields=["round", "participant", "slot_key"], name="bid_by_participant"
                    ),
                ),
                migrations.AddIndex(
                    model_name="bid",
                    index=models.Index(
                        condition=models.Q(("left_wh__gt", 0), ("status", "standing")),
                        fields=["round", "slot_key", "side", "price"],
                        name="bid_in_the_book",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="bid",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("left_wh__lte", models.F("volume_wh")), ("volume_wh__gt", 0)),
                        name="bid_never_overfilled",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="bid",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."round_id" IS DISTINCT FROM (NEW."round_id") OR OLD."participant_id" IS DISTINCT FROM (NEW."participant_id") OR OLD."slot_key" IS DISTINCT FROM (NEW."slot_key") OR OLD."side" IS DISTINCT FROM (NEW."side") OR OLD."volume_wh" IS DISTINCT FROM (NEW."volume_wh") OR OLD."price" IS DISTINCT FROM (NEW."price") OR OLD."placed_at" IS DISTINCT FROM (NEW."placed_at"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="feef1f75b42be89b03e96850800d82794bdcd307",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_2b9f7",
                            table="wholesale_bid",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="bid",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="52d108e2d03100d3aceeb5fd62908b6800618bd0",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_f0f85",
                            table="wholesale_bid",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="settlementconsent",
                    constraint=models.UniqueConstraint(
                        fields=("round", "participant", "counterparty"), name="one_consent_a_pair"
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="settlementconsent",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="3508eedfcd58b93136f5be51b04036182321134b",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_97de3",
                            table="wholesale_settlementconsent",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="splittingcurve",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="799afa41559865ced4a519bafa49f18fe1545ac6",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_3e031",
                            table="wholesale_splittingcurve",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="tie",
                    constraint=models.UniqueConstraint(fields=("market", "name"), name="one_tie_a_name"),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="tielimit",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="0ec128de9de02de5d91e711dac3a2c3581df718e",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_034f1",
                            table="wholesale_tielimit",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="transferpath",
                    constraint=models.UniqueConstraint(fields=("market", "name"), name="one_path_a_name"),
                ),
                migrations.AddConstraint(
                    model_name="transferpath",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("origin", models.F("destination")), _negated=True),
                        name="path_leaves_its_province",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="transferpath",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("loss_ppm__lt", 1000000)), name="path_delivers_something"
                    ),
                ),
                migrations.AddIndex(
                    model_name="round",
                    index=models.Index(fields=["market", "status"], name="round_by_status"),
                ),
                migrations.AddConstraint(
                    model_name="round",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("start_date__lt", models.F("end_date"))), name="round_delivers"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="round",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("opens_at__lt", models.F("closes_at"))), name="round_opens_first"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="round",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("calendar_key", ""), _negated=True),
                        fields=("market", "calendar_key"),
                        name="one_round_a_calendar_entry",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="round",
                    trigger=pgtrigger.compiler.Trigger(
                        name="terms_freeze_at_opening",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.status NOT IN ('planned', 'announced') AND (OLD.parameter_values IS DISTINCT FROM NEW.parameter_values OR OLD.path_values IS DISTINCT FROM NEW.path_values OR OLD.cycle IS DISTINCT FROM NEW.cycle OR OLD.product IS DISTINCT FROM NEW.product OR OLD.method IS DISTINCT FROM NEW.method OR OLD.start_date IS DISTINCT FROM NEW.start_date OR OLD.end_date IS DISTINCT FROM NEW.end_date OR OLD.block IS DISTINCT FROM NEW.block OR OLD.in_shapes IS DISTINCT FROM NEW.in_shapes OR OLD.as_curves IS DISTINCT FROM NEW.as_curves OR OLD.allocation IS DISTINCT FROM NEW.allocation OR OLD.listing_side IS DISTINCT FROM NEW.listing_side OR OLD.environmental_price IS DISTINCT FROM NEW.environmental_price OR OLD.opens_at IS DISTINCT FROM NEW.opens_at))",
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="45aaf6596521fde8b455ddc299103e10b4b2ab9b",
                            operation="UPDATE",
                            pgid="pgtrigger_terms_freeze_at_opening_f433b",
                            table="wholesale_round",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="wholesalecontract",
                    constraint=models.CheckConstraint(
                        condition=models.Q(
                            ("seller__isnull", False), ("buyer__isnull", False), _connector="OR"
                        ),
                        name="wholesale_contract_has_a_party",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="wholesalecontract",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("seller", models.F("buyer")), _negated=True),
                        name="wholesale_contract_parties_differ",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="wholesalecontract",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("start_date__lt", models.F("end_date"))),
                        name="wholesale_contract_has_days",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="wholesalecontract",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="2c45ae2ee70dff8ea523c892409d467a6b08be5a",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_363ea",
                            table="wholesale_wholesalecontract",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="proposal",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."market_id" IS DISTINCT FROM (NEW."market_id") OR OLD."product" IS DISTINCT FROM (NEW."product") OR OLD."start_date" IS DISTINCT FROM (NEW."start_date") OR OLD."end_date" IS DISTINCT FROM (NEW."end_date") OR OLD."shortfall_price" IS DISTINCT FROM (NEW."shortfall_price") OR OLD."index_series" IS DISTINCT FROM (NEW."index_series") OR OLD."index_base_price" IS DISTINCT FROM (NEW."index_base_price") OR OLD."index_share" IS DISTINCT FROM (NEW."index_share") OR OLD."index_floor" IS DISTINCT FROM (NEW."index_floor") OR OLD."index_cap" IS DISTINCT FROM (NEW."index_cap") OR OLD."interruption_kw" IS DISTINCT FROM (NEW."interruption_kw") OR OLD."interruption_conditions" IS DISTINCT FROM (NEW."interruption_conditions") OR OLD."from_province" IS DISTINCT FROM (NEW."from_province") OR OLD."to_province" IS DISTINCT FROM (NEW."to_province") OR OLD."path_name" IS DISTINCT FROM (NEW."path_name") OR OLD."export_tariff" IS DISTINCT FROM (NEW."export_tariff") OR OLD."regional_tariff" IS DISTINCT FROM (NEW."regional_tariff") OR OLD."loss" IS DISTINCT FROM (NEW."loss") OR OLD."round_id" IS DISTINCT FROM (NEW."round_id") OR OLD."seller_id" IS DISTINCT FROM (NEW."seller_id") OR OLD."buyer_id" IS DISTINCT FROM (NEW."buyer_id") OR OLD."proposer_id" IS DISTINCT FROM (NEW."proposer_id") OR OLD."source_id" IS DISTINCT FROM (NEW."source_id") OR OLD."environmental_price" IS DISTINCT FROM (NEW."environmental_price") OR OLD."volume_wh" IS DISTINCT FROM (NEW."volume_wh") OR OLD."packed_volumes" IS DISTINCT FROM (NEW."packed_volumes") OR OLD."packed_prices" IS DISTINCT FROM (NEW."packed_prices"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="a98a5ab5c9f4ed1e727fa5e669c0581d2a5f64cb",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_cd322",
                            table="wholesale_proposal",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="proposal",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="03020bf0c3edf5a69698aefc155e4f28f4ba40d6",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_d0eef",
                            table="wholesale_proposal",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="deliverymonth",
                    constraint=models.UniqueConstraint(
                        fields=("contract", "month", "revision"), name="one_row_a_revision"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="deliverymonth",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("is_current", True)),
                        fields=("month", "contract"),
                        name="one_current_delivery_month",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="deliverymonth",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."contract_id" IS DISTINCT FROM (NEW."contract_id") OR OLD."month" IS DISTINCT FROM (NEW."month") OR OLD."revision" IS DISTINCT FROM (NEW."revision") OR OLD."cause" IS DISTINCT FROM (NEW."cause") OR OLD."created_at" IS DISTINCT FROM (NEW."created_at") OR OLD."volume_wh" IS DISTINCT FROM (NEW."volume_wh") OR OLD."packed_volumes" IS DISTINCT FROM (NEW."packed_volumes") OR OLD."packed_prices" IS DISTINCT FROM (NEW."packed_prices") OR OLD."packed_delivered" IS DISTINCT FROM (NEW."packed_delivered") OR OLD."packed_landed_prices" IS DISTINCT FROM (NEW."packed_landed_prices") OR OLD."environmental_price" IS DISTINCT FROM (NEW."environmental_price") OR OLD."users" IS DISTINCT FROM (NEW."users") OR OLD."projects" IS DISTINCT FROM (NEW."projects"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="0a6992f5172ab0ec44157aba1cde47611ec9b3dc",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_98f40",
                            table="wholesale_deliverymonth",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="deliverymonth",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="36174ee4c847a21b702c39d53a23b46f927e81f6",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_c0dcc",
                            table="wholesale_deliverymonth",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="contractchange",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("status__in", ["proposed", "checking"])),
                        fields=("contract",),
                        name="one_open_wholesale_change",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="contractchange",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."contract_id" IS DISTINCT FROM (NEW."contract_id") OR OLD."start_date" IS DISTINCT FROM (NEW."start_date") OR OLD."end_date" IS DISTINCT FROM (NEW."end_date") OR OLD."environmental_price" IS DISTINCT FROM (NEW."environmental_price") OR OLD."packed_volumes" IS DISTINCT FROM (NEW."packed_volumes") OR OLD."packed_prices" IS DISTINCT FROM (NEW."packed_prices"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="2f5c22386b5b7cc7f59758dbf36ee30c7f7f16d3",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_0714c",
                            table="wholesale_contractchange",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="contractchange",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="0bd9ba6b3fe88c40f2b6b29a10ed0379091bf63d",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_f9984",
                            table="wholesale_contractchange",
                            when="BEFORE",
                        ),
                    ),
                ),
            ]
        )
    ]
