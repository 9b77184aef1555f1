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
        ("wholesale", "0001_initial"),
    ]

    operations = [
        CreateApp(
            [
                migrations.CreateModel(
                    name="ApprovedPrice",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("start_month", models.DateField()),
                        ("share_pct", models.DecimalField(decimal_places=2, max_digits=5)),
                        ("price", models.BigIntegerField()),
                        ("document", models.CharField(max_length=200)),
                        ("entered_at", models.DateTimeField()),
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
                ),
                migrations.CreateModel(
                    name="ExecutionDeviation",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("start_at", models.DateTimeField()),
                        ("end_at", models.DateTimeField()),
                        ("explanation", models.TextField()),
                        (
                            "status",
                            models.CharField(
                                choices=[("standing", "Counts in settlement"), ("void", "Voided")],
                                default="standing",
                                max_length=20,
                            ),
                        ),
                        ("entered_at", models.DateTimeField()),
                        (
                            "volume_wh",
                            models.BigIntegerField(
                                help_text="Scheduled less contracted, at the seller's end."
                            ),
                        ),
                        (
                            "cause",
                            models.CharField(
                                choices=[
                                    ("security", "Grid security"),
                                    ("agreed", "Adjustment agreed by both sides"),
                                    ("supply", "Securing supply"),
                                    ("peaking", "Lack of downward regulation"),
                                ],
                                max_length=20,
                            ),
                        ),
                        (
                            "applicant",
                            models.CharField(
                                blank=True,
                                choices=[
                                    ("seller", "The seller's dispatcher"),
                                    ("buyer", "The buyer's dispatcher"),
                                ],
                                max_length=10,
                            ),
                        ),
                        (
                            "contract",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="wholesale.wholesalecontract",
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
                    ],
                ),
                migrations.CreateModel(
                    name="Exemption",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("start_date", models.DateField()),
                        ("end_date", models.DateField()),
                        (
                            "change",
                            models.CharField(
                                choices=[
                                    ("less", "Less output than contracted"),
                                    ("more", "More output than contracted"),
                                ],
                                max_length=10,
                            ),
                        ),
                        (
                            "change_kw",
                            models.PositiveBigIntegerField(
                                help_text="The most by which the order changed the output."
                            ),
                        ),
                        ("water_order", models.CharField(max_length=200)),
                        ("explanation", models.TextField()),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("pending", "Awaiting review"),
                                    ("approved", "Approved"),
                                    ("rejected", "Rejected"),
                                    ("withdrawn", "Withdrawn"),
                                ],
                                default="pending",
                                max_length=20,
                            ),
                        ),
                        ("entered_at", models.DateTimeField()),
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
                ),
                migrations.CreateModel(
                    name="FrozenVolume",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("month", models.DateField()),
                        ("direction", models.CharField(max_length=6)),
                        ("volume_wh", models.PositiveBigIntegerField()),
                        (
                            "participant",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="HourlyCurve",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("month", models.DateField()),
                        (
                            "kind",
                            models.CharField(
                                choices=[
                                    ("day_ahead_price", "Day-ahead price"),
                                    ("real_time_price", "Real-time price"),
                                    ("day_ahead_volume", "The market's day-ahead volume"),
                                    ("real_time_volume", "The market's real-time volume"),
                                    ("day_ahead_import", "Use cleared day-ahead"),
                                    ("day_ahead_export", "Output cleared day-ahead"),
                                    ("residential", "Residential and agricultural use"),
                                    ("agency", "Use by the grid's agency customers"),
                                    ("line_losses", "Industrial and commercial line losses"),
                                    ("bulk_supply", "Bulk supply to other grids"),
                                    ("surplus", "Output of surplus priority generation"),
                                    ("tie_schedule", "Scheduled net import over the tie lines"),
                                    ("tie_metered", "Metered net import over the tie lines"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("version", models.PositiveIntegerField()),
                        (
                            "hours",
                            django.contrib.postgres.fields.ArrayField(
                                base_field=models.BigIntegerField(null=True),
                                help_text="Wh or fen per MWh; null for a gap.",
                                size=None,
                            ),
                        ),
                        ("file_name", models.CharField(blank=True, max_length=255)),
                        (
                            "notes",
                            models.JSONField(
                                default=list, help_text="What the reader decided about the file."
                            ),
                        ),
                        ("entered_at", models.DateTimeField()),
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
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="MonthlyFigure",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("month", models.DateField()),
                        (
                            "kind",
                            models.CharField(
                                choices=[
                                    ("forecast", "Forecast use"),
                                    ("outside_green", "Green energy from other provinces"),
                                    ("up_price", "Declared price for raised output"),
                                    ("down_price", "Declared price for lowered output"),
                                    ("on_grid_price", "Mean on-grid price of surplus priority generation"),
                                    ("commissioning_price", "Price of commissioning energy"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("value", models.BigIntegerField(help_text="Wh, or fen per MWh.")),
                        ("note", models.CharField(blank=True, max_length=200)),
                        ("entered_at", models.DateTimeField()),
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
                ),
                migrations.CreateModel(
                    name="PlantDeviation",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("start_at", models.DateTimeField()),
                        ("end_at", models.DateTimeField()),
                        ("explanation", models.TextField()),
                        (
                            "status",
                            models.CharField(
                                choices=[("standing", "Counts in settlement"), ("void", "Voided")],
                                default="standing",
                                max_length=20,
                            ),
                        ),
                        ("entered_at", models.DateTimeField()),
                        (
                            "own_wh",
                            models.BigIntegerField(
                                help_text="Of the plant's own making; negative for a shortfall."
                            ),
                        ),
                        (
                            "excused_wh",
                            models.PositiveBigIntegerField(
                                help_text="A shortfall for which the plant is not liable."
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
                ),
                migrations.CreateModel(
                    name="RetailMatching",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("month", models.DateField()),
                        ("volume_wh", models.PositiveBigIntegerField()),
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
                            "retailer",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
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
                        ("contract_id", models.BigIntegerField()),
                        ("contract_number", models.CharField(max_length=60)),
                        ("volume_wh", models.PositiveBigIntegerField()),
                        (
                            "user",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "matching",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="matches",
                                to="settlement.retailmatching",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Run",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("month", models.DateField()),
                        ("number", models.PositiveIntegerField(help_text="Counts the month's runs from 1.")),
                        ("reason", models.TextField(blank=True)),
                        ("parameter_values", models.JSONField()),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("running", "In progress"),
                                    ("done", "Completed"),
                                    ("failed", "Failed"),
                                ],
                                default="running",
                                max_length=10,
                            ),
                        ),
                        ("started_at", models.DateTimeField()),
                        ("finished_at", models.DateTimeField(blank=True, null=True)),
                        ("issued", models.PositiveIntegerField(default=0)),
                        ("revised", models.PositiveIntegerField(default=0)),
                        ("unchanged", models.PositiveIntegerField(default=0)),
                        ("waiting", models.PositiveIntegerField(default=0)),
                        (
                            "announced_id",
                            models.BigIntegerField(
                                blank=True,
                                default=0,
                                help_text="The last statement announced; null once all are.",
                                null=True,
                            ),
                        ),
                        (
                            "job",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.job",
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
                    ],
                ),
                migrations.CreateModel(
                    name="PriceSheet",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("body", models.BinaryField()),
                        (
                            "run",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="settlement.run",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="InputChange",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("month", models.DateField()),
                        (
                            "what",
                            models.CharField(
                                choices=[
                                    ("readings", "Meter readings were added or corrected"),
                                    ("prices", "A published price was added or corrected"),
                                    ("objection", "An objection was upheld"),
                                    ("other", "Other settlement data was added or corrected"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("noted_at", models.DateTimeField()),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "run",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="changes",
                                to="settlement.run",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="SourceSwap",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("month", models.DateField()),
                        (
                            "first_source",
                            models.CharField(
                                choices=[
                                    ("legacy_hydro", "Existing conventional hydropower"),
                                    ("hydro", "Hydro"),
                                    ("wind", "Wind"),
                                    ("solar", "Solar"),
                                    ("coal", "Coal"),
                                    ("gas", "Gas"),
                                    ("nuclear", "Nuclear"),
                                    ("biomass", "Biomass"),
                                    ("unspecified", "Priority generation and other supply"),
                                ],
                                max_length=20,
                            ),
                        ),
                        (
                            "second_source",
                            models.CharField(
                                choices=[
                                    ("legacy_hydro", "Existing conventional hydropower"),
                                    ("hydro", "Hydro"),
                                    ("wind", "Wind"),
                                    ("solar", "Solar"),
                                    ("coal", "Coal"),
                                    ("gas", "Gas"),
                                    ("nuclear", "Nuclear"),
                                    ("biomass", "Biomass"),
                                    ("unspecified", "Priority generation and other supply"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("volume_wh", models.PositiveBigIntegerField()),
                        ("first_agrees", models.BooleanField()),
                        ("second_agrees", models.BooleanField()),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("proposed", "Awaiting the users' confirmation"),
                                    ("effective", "In effect"),
                                    ("declined", "Declined"),
                                ],
                                default="proposed",
                                max_length=10,
                            ),
                        ),
                        ("proposed_at", models.DateTimeField()),
                        (
                            "first",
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
                            "retailer",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "second",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="SpotNotice",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "state",
                            models.CharField(
                                choices=[
                                    ("all", "The spot market runs for everyone"),
                                    ("listed", "The spot market runs for those listed"),
                                    ("stopped", "The spot market does not run"),
                                    ("joins", "This participant is listed for the spot market"),
                                    ("stays_out", "This participant stays out of the spot market"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("start_date", models.DateField()),
                        ("end_date", models.DateField()),
                        ("reason", models.TextField()),
                        ("entered_at", models.DateTimeField()),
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
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Statement",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("month", models.DateField()),
                        ("source", models.CharField(max_length=40)),
                        (
                            "book",
                            models.CharField(
                                choices=[
                                    ("wholesale", "Wholesale statement"),
                                    ("green", "Environmental value statement"),
                                    ("retail", "Retail statement"),
                                    ("retailer", "Retailer's statement"),
                                    ("allocation", "Allocation statement"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("scope", models.CharField(blank=True, max_length=40)),
                        ("packed_scope_label", models.TextField(blank=True)),
                        ("revision", models.PositiveIntegerField()),
                        (
                            "flow",
                            models.CharField(
                                choices=[("pays", "pays"), ("receives", "receives")], max_length=10
                            ),
                        ),
                        ("volume_wh", models.BigIntegerField()),
                        (
                            "total_fen",
                            models.BigIntegerField(
                                help_text="Positive in the direction of `flow`, as are the next three."
                            ),
                        ),
                        (
                            "deviation_fen",
                            models.BigIntegerField(help_text="The part of the total that is for deviations."),
                        ),
                        (
                            "posted_fen",
                            models.BigIntegerField(help_text="The total less that of the revision before."),
                        ),
                        (
                            "billed_fen",
                            models.BigIntegerField(
                                blank=True,
                                help_text="The total of the last final revision before this one.",
                                null=True,
                            ),
                        ),
                        ("margin_fen", models.BigIntegerField(blank=True, null=True)),
                        (
                            "digest",
                            models.BinaryField(
                                help_text="Of the results, to tell whether a later run differs."
                            ),
                        ),
                        (
                            "body",
                            models.BinaryField(
                                help_text="A packed draft; with a `sheet`, a retail user's packed inputs."
                            ),
                        ),
                        ("issued_at", models.DateTimeField()),
                        ("is_current", models.BooleanField(default=True)),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("proposed", "Awaiting the retailer's confirmation"),
                                    ("draft", "Draft for checking"),
                                    ("objected", "Under objection"),
                                    ("final", "Final statement"),
                                    ("superseded", "Replaced by a revision"),
                                ],
                                max_length=12,
                            ),
                        ),
                        ("check_ends_at", models.DateTimeField(blank=True, null=True)),
                        (
                            "closing",
                            models.CharField(
                                blank=True,
                                choices=[
                                    ("confirmed", "Confirmed by the participant"),
                                    ("lapsed", "Deemed confirmed when the check period ended"),
                                    ("ruled", "Made final on the answer to an objection"),
                                ],
                                max_length=10,
                            ),
                        ),
                        ("final_at", models.DateTimeField(blank=True, null=True)),
                        (
                            "market",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "participant",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="statements",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "retailer",
                            models.ForeignKey(
                                blank=True,
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "run",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="settlement.run",
                            ),
                        ),
                        (
                            "sheet",
                            models.ForeignKey(
                                blank=True,
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="settlement.pricesheet",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Objection",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "line",
                            models.PositiveIntegerField(
                                blank=True, help_text="Counted from 1; null for the whole.", null=True
                            ),
                        ),
                        ("grounds", models.TextField()),
                        ("raised_at", models.DateTimeField()),
                        ("answer_due_at", models.DateTimeField()),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("open", "Awaiting the exchange's answer"),
                                    ("upheld", "Upheld, awaiting the revised statement"),
                                    ("revised", "Closed by a revised statement"),
                                    ("rejected", "Not upheld"),
                                    ("carried", "Carried over to a later correction"),
                                    ("withdrawn", "Objection withdrawn"),
                                ],
                                default="open",
                                max_length=10,
                            ),
                        ),
                        ("answer", models.TextField(blank=True)),
                        ("answered_at", models.DateTimeField(blank=True, null=True)),
                        (
                            "statement",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="objections",
                                to="settlement.statement",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Entry",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("month", models.DateField()),
                        (
                            "account",
                            models.CharField(
                                choices=[
                                    ("participant", "Participants' receivables and payables"),
                                    ("retail", "Retail contract clearing"),
                                    ("fallback", "Grid supply without a contract"),
                                    ("transition", "Price during a change of account"),
                                    ("contracts", "Wholesale contract clearing"),
                                    ("deviation", "Deviation energy balance"),
                                    ("assessment", "Assessment charges"),
                                    ("congestion", "Reference point differences"),
                                    ("true_up", "Metering true-up balance"),
                                    ("commissioning", "Commissioning energy purchases"),
                                    ("approved", "Energy at approved prices"),
                                    ("surplus_spread", "Spread on surplus priority generation"),
                                    ("aggregation", "Aggregation contract clearing"),
                                    ("transmission", "Transmission charges"),
                                    ("losses", "Transmission losses"),
                                    ("compensation", "Compensation between parties"),
                                    ("green", "Environmental value clearing"),
                                    ("grid", "Carried by the grid company"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("amount_fen", models.BigIntegerField()),
                        (
                            "holder",
                            models.ForeignKey(
                                blank=True,
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "market",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "run",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="settlement.run",
                            ),
                        ),
                        (
                            "statement",
                            models.ForeignKey(
                                blank=True,
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="entries",
                                to="settlement.statement",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="TenantShare",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("month", models.DateField()),
                        ("name", models.CharField(max_length=200)),
                        ("credit_code", models.CharField(max_length=18)),
                        ("used_wh", models.PositiveBigIntegerField()),
                        ("volume_wh", models.PositiveBigIntegerField()),
                        ("is_current", models.BooleanField(default=True)),
                        ("submitted_at", models.DateTimeField()),
                        (
                            "supplier",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Tracing",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "number",
                            models.PositiveIntegerField(help_text="Its place in the market's chain, from 1."),
                        ),
                        ("month", models.DateField()),
                        (
                            "scope",
                            models.CharField(
                                choices=[("green", "Green power trades"), ("full", "All energy")],
                                max_length=5,
                            ),
                        ),
                        ("records_hash", models.CharField(max_length=64)),
                        ("previous_hash", models.CharField(max_length=64)),
                        ("head_hash", models.CharField(max_length=64)),
                        ("is_current", models.BooleanField(default=True)),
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
                    name="Trace",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "step",
                            models.CharField(
                                choices=[
                                    ("green", "Green power settlement"),
                                    ("contract", "Contract tracing"),
                                    ("balance", "Balance tracing"),
                                    ("retail", "Retail tracing"),
                                    ("project", "Project matching"),
                                ],
                                max_length=8,
                            ),
                        ),
                        (
                            "source",
                            models.CharField(
                                choices=[
                                    ("legacy_hydro", "Existing conventional hydropower"),
                                    ("hydro", "Hydro"),
                                    ("wind", "Wind"),
                                    ("solar", "Solar"),
                                    ("coal", "Coal"),
                                    ("gas", "Gas"),
                                    ("nuclear", "Nuclear"),
                                    ("biomass", "Biomass"),
                                    ("unspecified", "Priority generation and other supply"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("project", models.CharField(blank=True, max_length=200)),
                        ("project_code", models.CharField(blank=True, max_length=40)),
                        ("contract_number", models.CharField(blank=True, max_length=60)),
                        ("is_green_trade", models.BooleanField(default=False)),
                        ("volume_wh", models.PositiveBigIntegerField()),
                        ("certificates", models.PositiveBigIntegerField(default=0)),
                        (
                            "plant",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "retailer",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "user",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "tracing",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="records",
                                to="settlement.tracing",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="TracingObjection",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("grounds", models.TextField()),
                        ("raised_at", models.DateTimeField()),
                        ("due_date", models.DateField()),
                        ("answer", models.TextField(blank=True)),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "tracing",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="objections",
                                to="settlement.tracing",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Wait",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("month", models.DateField()),
                        ("source", models.CharField(max_length=40)),
                        (
                            "book",
                            models.CharField(
                                choices=[
                                    ("wholesale", "Wholesale statement"),
                                    ("green", "Environmental value statement"),
                                    ("retail", "Retail statement"),
                                    ("retailer", "Retailer's statement"),
                                    ("allocation", "Allocation statement"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("scope", models.CharField(blank=True, max_length=40)),
                        ("code", models.CharField(max_length=40)),
                        ("packed_cause", models.TextField()),
                        (
                            "market",
                            models.ForeignKey(
                                db_index=False,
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
                            "retailer",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="approvedprice",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="3332b3ce8aaceea92b2dc537eda40091113f16dc",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_65d14",
                            table="settlement_approvedprice",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="executiondeviation",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."contract_id" IS DISTINCT FROM (NEW."contract_id") OR OLD."start_at" IS DISTINCT FROM (NEW."start_at") OR OLD."end_at" IS DISTINCT FROM (NEW."end_at") OR OLD."volume_wh" IS DISTINCT FROM (NEW."volume_wh") OR OLD."cause" IS DISTINCT FROM (NEW."cause") OR OLD."applicant" IS DISTINCT FROM (NEW."applicant"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="231f0fb866f3bb139202b360f7c813eb0fed1729",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_9595c",
                            table="settlement_executiondeviation",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="executiondeviation",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="b2d7f07f0afea414f1a74013fd98c06151ebe86b",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_00d48",
                            table="settlement_executiondeviation",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="exemption",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."participant_id" IS DISTINCT FROM (NEW."participant_id") OR OLD."start_date" IS DISTINCT FROM (NEW."start_date") OR OLD."end_date" IS DISTINCT FROM (NEW."end_date") OR OLD."change" IS DISTINCT FROM (NEW."change") OR OLD."change_kw" IS DISTINCT FROM (NEW."change_kw") OR OLD."water_order" IS DISTINCT FROM (NEW."water_order"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="8b797b9e5628ed3a289e26b05570c71cd4c09b18",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_acd67",
                            table="settlement_exemption",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="exemption",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="d4848a255380912b68a88d3b2baad6f886d18809",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_baf9c",
                            table="settlement_exemption",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="frozenvolume",
                    constraint=models.UniqueConstraint(
                        fields=("participant", "month", "direction"), name="frozen_once"
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="frozenvolume",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="487c1dfa1a936f7ec88e234f06a2a05b008a3a8c",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_58909",
                            table="settlement_frozenvolume",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="hourlycurve",
                    constraint=models.UniqueConstraint(
                        fields=("market", "month", "kind", "participant", "version"),
                        name="one_hourly_curve_a_version",
                        nulls_distinct=False,
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="hourlycurve",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="008f5154ee484b483e1494e775b5b4c446a2dc19",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_aa97a",
                            table="settlement_hourlycurve",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="monthlyfigure",
                    index=models.Index(fields=["market", "month"], name="monthly_figure_by_month"),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="monthlyfigure",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="0753ca291de791563cbd5ce403b1b5a4976eaf3b",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_a6e3f",
                            table="settlement_monthlyfigure",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="plantdeviation",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."participant_id" IS DISTINCT FROM (NEW."participant_id") OR OLD."start_at" IS DISTINCT FROM (NEW."start_at") OR OLD."end_at" IS DISTINCT FROM (NEW."end_at") OR OLD."own_wh" IS DISTINCT FROM (NEW."own_wh") OR OLD."excused_wh" IS DISTINCT FROM (NEW."excused_wh"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="5f008e0103d099b16b8d00e3f8521d697f115915",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_13fab",
                            table="settlement_plantdeviation",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="plantdeviation",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="48393ba5f5ca7d6990878591855ded2427dda932",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_5ad05",
                            table="settlement_plantdeviation",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="retailmatching",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="e4c7c63133b1b7beab828ee035da045a75f23c63",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_3219f",
                            table="settlement_retailmatching",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="match",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="1d3a48e66f7fc7cd33601196648f8f5dd36e5f8e",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_6d9bc",
                            table="settlement_match",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="run",
                    constraint=models.UniqueConstraint(
                        fields=("market", "month", "number"), name="runs_are_numbered"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="run",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("status", "running")),
                        fields=("market", "month"),
                        name="one_run_at_a_time",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="run",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."market_id" IS DISTINCT FROM (NEW."market_id") OR OLD."month" IS DISTINCT FROM (NEW."month") OR OLD."number" IS DISTINCT FROM (NEW."number") OR OLD."reason" IS DISTINCT FROM (NEW."reason") OR OLD."parameter_values" IS DISTINCT FROM (NEW."parameter_values") OR OLD."started_at" IS DISTINCT FROM (NEW."started_at"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="539199e39c3d27babb5607272599752db56f0cba",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_b1140",
                            table="settlement_run",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="run",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="b27fbdbdfd271004d21973fbffc236e1abc31805",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_c3666",
                            table="settlement_run",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="pricesheet",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="8639b72434ee8335e34a5ababd2cf978ff25403d",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_a108e",
                            table="settlement_pricesheet",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="sourceswap",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."retailer_id" IS DISTINCT FROM (NEW."retailer_id") OR OLD."month" IS DISTINCT FROM (NEW."month") OR OLD."first_id" IS DISTINCT FROM (NEW."first_id") OR OLD."second_id" IS DISTINCT FROM (NEW."second_id") OR OLD."first_source" IS DISTINCT FROM (NEW."first_source") OR OLD."second_source" IS DISTINCT FROM (NEW."second_source") OR OLD."volume_wh" IS DISTINCT FROM (NEW."volume_wh"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="744fe580dfc4264a679abd37814a32d9ee3220ae",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_260d0",
                            table="settlement_sourceswap",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="sourceswap",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="309dc08be59d276f562d7550fc259fd231d8b9eb",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_96bb1",
                            table="settlement_sourceswap",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="spotnotice",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="a49eddb177c16475256ce9f35995cb7f5ff72818",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_3ee01",
                            table="settlement_spotnotice",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="statement",
                    index=models.Index(fields=["market", "month", "book"], name="statement_by_month"),
                ),
                migrations.AddIndex(
                    model_name="statement",
                    index=models.Index(fields=["market", "month", "id"], name="statement_newest_first"),
                ),
                migrations.AddIndex(
                    model_name="statement",
                    index=models.Index(fields=["retailer", "month"], name="statement_by_retailer"),
                ),
                migrations.AddIndex(
                    model_name="statement",
                    index=models.Index(
                        condition=models.Q(("status", "draft")),
                        fields=["market", "check_ends_at"],
                        name="statement_to_lapse",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="statement",
                    constraint=models.UniqueConstraint(
                        fields=("participant", "month", "book", "scope", "revision"),
                        name="revisions_are_numbered",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="statement",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."market_id" IS DISTINCT FROM (NEW."market_id") OR OLD."run_id" IS DISTINCT FROM (NEW."run_id") OR OLD."participant_id" IS DISTINCT FROM (NEW."participant_id") OR OLD."retailer_id" IS DISTINCT FROM (NEW."retailer_id") OR OLD."month" IS DISTINCT FROM (NEW."month") OR OLD."source" IS DISTINCT FROM (NEW."source") OR OLD."book" IS DISTINCT FROM (NEW."book") OR OLD."scope" IS DISTINCT FROM (NEW."scope") OR OLD."packed_scope_label" IS DISTINCT FROM (NEW."packed_scope_label") OR OLD."revision" IS DISTINCT FROM (NEW."revision") OR OLD."flow" IS DISTINCT FROM (NEW."flow") OR OLD."volume_wh" IS DISTINCT FROM (NEW."volume_wh") OR OLD."total_fen" IS DISTINCT FROM (NEW."total_fen") OR OLD."deviation_fen" IS DISTINCT FROM (NEW."deviation_fen") OR OLD."posted_fen" IS DISTINCT FROM (NEW."posted_fen") OR OLD."billed_fen" IS DISTINCT FROM (NEW."billed_fen") OR OLD."margin_fen" IS DISTINCT FROM (NEW."margin_fen") OR OLD."digest" IS DISTINCT FROM (NEW."digest") OR OLD."sheet_id" IS DISTINCT FROM (NEW."sheet_id") OR OLD."body" IS DISTINCT FROM (NEW."body") OR OLD."issued_at" IS DISTINCT FROM (NEW."issued_at"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="f75903d480dcf4e43da22063e3f181ec4c4f6eee",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_7cffc",
                            table="settlement_statement",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="statement",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="1e0165e401a914c560f82748f47d80699a47ecb7",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_fcb61",
                            table="settlement_statement",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="statement",
                    trigger=pgtrigger.compiler.Trigger(
                        name="closed_stays_closed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((NEW.is_current AND NOT OLD.is_current) OR (OLD.status IN ('final', 'superseded') AND (OLD.status, OLD.closing, OLD.final_at, OLD.check_ends_at) IS DISTINCT FROM (NEW.status, NEW.closing, NEW.final_at, NEW.check_ends_at)))",
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="875f4c1c55b0b92deb096d538f56c92cadd79308",
                            operation="UPDATE",
                            pgid="pgtrigger_closed_stays_closed_f4c17",
                            table="settlement_statement",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="objection",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("status__in", ["open", "upheld"])),
                        fields=("statement",),
                        name="one_pending_statement_objection",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="objection",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."statement_id" IS DISTINCT FROM (NEW."statement_id") OR OLD."line" IS DISTINCT FROM (NEW."line") OR OLD."grounds" IS DISTINCT FROM (NEW."grounds") OR OLD."raised_at" IS DISTINCT FROM (NEW."raised_at") OR OLD."answer_due_at" IS DISTINCT FROM (NEW."answer_due_at"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="7dc8b8fb9d27644e466442ae3b98de4e8d6571e2",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_29d3e",
                            table="settlement_objection",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="objection",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="1227377036b3822fde5862118b20f2dd9f05bb4d",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_f42d0",
                            table="settlement_objection",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="entry",
                    index=models.Index(fields=["market", "month", "account"], name="entry_by_month"),
                ),
                migrations.AddConstraint(
                    model_name="entry",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("statement__isnull", False)),
                        fields=("statement", "account", "holder"),
                        name="a_statement_is_posted_once",
                        nulls_distinct=False,
                    ),
                ),
                migrations.AddConstraint(
                    model_name="entry",
                    constraint=models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("account", "participant"), _negated=True),
                            ("holder__isnull", False),
                            _connector="OR",
                        ),
                        name="a_participant_entry_names_its_holder",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="entry",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="36c9d0d4ebbf23417ea6dc951321a90ba470a3b7",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_e9a0b",
                            table="settlement_entry",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="entry",
                    trigger=pgtrigger.compiler.Trigger(
                        name="must_balance",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n    IF EXISTS (\n        SELECT FROM added GROUP BY market_id, month, run_id, statement_id HAVING sum(amount_fen) <> 0\n    ) THEN\n        RAISE EXCEPTION 'the entries of a posting must sum to zero' USING ERRCODE = 'check_violation';\n    END IF;\n    IF EXISTS (\n        SELECT FROM added\n        WHERE statement_id IS NOT NULL\n        GROUP BY market_id, month, statement_id\n        HAVING coalesce(sum(amount_fen) FILTER (WHERE account = 'participant'), 0) IS DISTINCT FROM (\n            SELECT CASE flow WHEN 'pays' THEN posted_fen ELSE -posted_fen END\n            FROM settlement_statement\n            WHERE id = added.statement_id\n        )\n    ) THEN\n        RAISE EXCEPTION 'a posting must agree with its statement' USING ERRCODE = 'check_violation';\n    END IF;\n    RETURN NULL;\n",
                            hash="87e701c11897a735ba4ce9e0f2afff7fdbfee551",
                            level="STATEMENT",
                            operation="INSERT",
                            pgid="pgtrigger_must_balance_7185a",
                            referencing="REFERENCING NEW TABLE AS added ",
                            table="settlement_entry",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="tenantshare",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."supplier_id" IS DISTINCT FROM (NEW."supplier_id") OR OLD."month" IS DISTINCT FROM (NEW."month") OR OLD."name" IS DISTINCT FROM (NEW."name") OR OLD."credit_code" IS DISTINCT FROM (NEW."credit_code") OR OLD."used_wh" IS DISTINCT FROM (NEW."used_wh") OR OLD."volume_wh" IS DISTINCT FROM (NEW."volume_wh") OR OLD."submitted_at" IS DISTINCT FROM (NEW."submitted_at"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="d8fb95cc11b2d4b7021ca58b145ed6b53107a965",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_a9792",
                            table="settlement_tenantshare",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="tenantshare",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="7faaa337c4101702d4654345dc7f359c4dc5b135",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_e3f5a",
                            table="settlement_tenantshare",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="tracing",
                    constraint=models.UniqueConstraint(fields=("market", "number"), name="chain_has_no_fork"),
                ),
                migrations.AddConstraint(
                    model_name="tracing",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("is_current", True)),
                        fields=("market", "month", "scope"),
                        name="one_current_tracing",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="tracing",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."market_id" IS DISTINCT FROM (NEW."market_id") OR OLD."number" IS DISTINCT FROM (NEW."number") OR OLD."month" IS DISTINCT FROM (NEW."month") OR OLD."scope" IS DISTINCT FROM (NEW."scope") OR OLD."records_hash" IS DISTINCT FROM (NEW."records_hash") OR OLD."previous_hash" IS DISTINCT FROM (NEW."previous_hash") OR OLD."head_hash" IS DISTINCT FROM (NEW."head_hash") OR OLD."published_at" IS DISTINCT FROM (NEW."published_at"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="eacd14c3bede907b93ba68d499281126837b3695",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_e4768",
                            table="settlement_tracing",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="tracing",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="ce047b1b4003382d7d5a4af03d9dae9a757927cd",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_766f2",
                            table="settlement_tracing",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="trace",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="73d0c5c69f6fe4add145205550f2cdf2fa922999",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_05e90",
                            table="settlement_trace",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="tracingobjection",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."tracing_id" IS DISTINCT FROM (NEW."tracing_id") OR OLD."participant_id" IS DISTINCT FROM (NEW."participant_id") OR OLD."grounds" IS DISTINCT FROM (NEW."grounds") OR OLD."raised_at" IS DISTINCT FROM (NEW."raised_at"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="b5021a332e3aaf9f920068aaf740aba8cea34655",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_6c9d5",
                            table="settlement_tracingobjection",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="tracingobjection",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="f91365cc93f4f5a5990205647434c4dc8cfa4fcc",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_06a05",
                            table="settlement_tracingobjection",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="wait",
                    index=models.Index(fields=["market", "month"], name="wait_by_month"),
                ),
            ]
        )
    ]
