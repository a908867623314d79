<?xml version='1.0' encoding='utf-8'?>
<UANodeSet xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:uax="http://opcfoundation.org/UA/2008/02/Types.xsd" xmlns:xsd="http://www.w3.org/2001/XMLSchema" xmlns="http://opcfoundation.org/UA/2011/03/UANodeSet.xsd">
  <NamespaceUris>
    <Uri>urn:tactus:opcua</Uri>
  </NamespaceUris>
  <Models>
    <Model ModelUri="urn:tactus:opcua" Version="1.0.0" PublicationDate="2026-12-23T00:00:00Z">
      <RequiredModel ModelUri="http://opcfoundation.org/UA/" Version="1.05.02" PublicationDate="2022-11-01T00:00:00Z" />
    </Model>
  </Models>
  <Aliases>
    <Alias Alias="Boolean">i=1</Alias>
    <Alias Alias="Byte">i=3</Alias>
    <Alias Alias="UInt16">i=5</Alias>
    <Alias Alias="UInt32">i=7</Alias>
    <Alias Alias="Int64">i=8</Alias>
    <Alias Alias="UInt64">i=9</Alias>
    <Alias Alias="String">i=12</Alias>
    <Alias Alias="Organizes">i=35</Alias>
    <Alias Alias="HasModellingRule">i=37</Alias>
    <Alias Alias="HasTypeDefinition">i=40</Alias>
    <Alias Alias="HasSubtype">i=45</Alias>
    <Alias Alias="HasProperty">i=46</Alias>
    <Alias Alias="HasComponent">i=47</Alias>
    <Alias Alias="Argument">i=296</Alias>
    <Alias Alias="EUInformation">i=887</Alias>
    <Alias Alias="HasInterface">i=17603</Alias>
    <Alias Alias="UnsignedRationalNumber">i=24107</Alias>
    <Alias Alias="InterfaceAdminStatus">i=24212</Alias>
    <Alias Alias="InterfaceOperStatus">i=24214</Alias>
    <Alias Alias="TsnFailureCode">i=24218</Alias>
    <Alias Alias="TsnStreamState">i=24220</Alias>
    <Alias Alias="TsnTalkerStatus">i=24222</Alias>
    <Alias Alias="TsnListenerStatus">i=24224</Alias>
  </Aliases>
  <UAObjectType NodeId="ns=1;s=CncEventType" BrowseName="1:CncEventType">
    <DisplayName>CncEventType</DisplayName>
    <Description>The CNC has stopped answering, or answers again</Description>
    <References>
      <Reference ReferenceType="HasProperty">ns=1;s=CncEventType/PreviousStatus</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=CncEventType/Reason</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=CncEventType/Status</Reference>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=2041</Reference>
    </References>
  </UAObjectType>
  <UAVariable NodeId="ns=1;s=CncEventType/PreviousStatus" BrowseName="1:PreviousStatus" ParentNodeId="ns=1;s=CncEventType" DataType="String">
    <DisplayName>PreviousStatus</DisplayName>
    <Description>How it stood; empty if it is new</Description>
    <References>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=CncEventType</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CncEventType/Reason" BrowseName="1:Reason" ParentNodeId="ns=1;s=CncEventType" DataType="String">
    <DisplayName>Reason</DisplayName>
    <Description>Why, if all is not well</Description>
    <References>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=CncEventType</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CncEventType/Status" BrowseName="1:Status" ParentNodeId="ns=1;s=CncEventType" DataType="String">
    <DisplayName>Status</DisplayName>
    <Description>How it stands now; removed if it is gone</Description>
    <References>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=CncEventType</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
  </UAVariable>
  <UAObject NodeId="ns=1;s=Cuc" BrowseName="1:Cuc" ParentNodeId="i=85">
    <DisplayName>Cuc</DisplayName>
    <References>
      <Reference ReferenceType="HasComponent">ns=1;s=Cuc/AddListener</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=Cuc/AddStream</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=Cuc/ChangeStream</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=Cuc/CncProblem</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=Cuc/DropListener</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=Cuc/LastObjection</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=Cuc/Mode</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=Cuc/Modes</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=Cuc/Publish</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=Cuc/RemoveStream</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=Cuc/SwitchMode</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=Cuc/TrustStation</Reference>
      <Reference ReferenceType="HasTypeDefinition">ns=1;s=CucType</Reference>
      <Reference ReferenceType="Organizes" IsForward="false">i=85</Reference>
    </References>
  </UAObject>
  <UAMethod NodeId="ns=1;s=Cuc/AddListener" BrowseName="1:AddListener" ParentNodeId="ns=1;s=Cuc" UserExecutable="false">
    <DisplayName>AddListener</DisplayName>
    <Description>Has one more station or device receive a stream</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=Cuc</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=Cuc/AddListener/InputArguments</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=Cuc/AddListener/OutputArguments</Reference>
    </References>
  </UAMethod>
  <UAVariable NodeId="ns=1;s=Cuc/AddListener/InputArguments" BrowseName="0:InputArguments" ParentNodeId="ns=1;s=Cuc/AddListener" ValueRank="1" ArrayDimensions="3" DataType="Argument">
    <DisplayName>InputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=Cuc/AddListener</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Stream</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>The stream's name, or its id</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Listener</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>A station's name, station:interface, or the MAC address of a device that has no OPC UA server</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>MaxLatency</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>May be empty. Its limit from the start of the interval to the first bit of the last frame, with a unit</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=Cuc/AddListener/OutputArguments" BrowseName="0:OutputArguments" ParentNodeId="ns=1;s=Cuc/AddListener" ValueRank="1" ArrayDimensions="1" DataType="Argument">
    <DisplayName>OutputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=Cuc/AddListener</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Objection</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>Why nothing was changed, if the status is Uncertain</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAMethod NodeId="ns=1;s=Cuc/AddStream" BrowseName="1:AddStream" ParentNodeId="ns=1;s=Cuc" UserExecutable="false">
    <DisplayName>AddStream</DisplayName>
    <Description>Asks for a stream. Its Status tells how that goes</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=Cuc</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=Cuc/AddStream/InputArguments</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=Cuc/AddStream/OutputArguments</Reference>
    </References>
  </UAMethod>
  <UAVariable NodeId="ns=1;s=Cuc/AddStream/InputArguments" BrowseName="0:InputArguments" ParentNodeId="ns=1;s=Cuc/AddStream" ValueRank="1" ArrayDimensions="7" DataType="Argument">
    <DisplayName>InputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=Cuc/AddStream</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Name</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>What people call the stream</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Talker</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>A station's name, station:interface, or the MAC address of a device that has no OPC UA server</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Listeners</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>1</uax:ValueRank>
              <uax:ArrayDimensions>
                <uax:UInt32>0</uax:UInt32>
              </uax:ArrayDimensions>
              <uax:Description>
                <uax:Locale />
                <uax:Text>Those who receive it, each given like the talker</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Interval</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>How often it sends, with a unit: 500 us, 60 Hz or 1/750 s</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>MaxFrameSize</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=7</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>The greatest payload, in octets</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>MaxTransit</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>The limit from the talker's release to the last bit at a listener, with a unit. Empty means the interval</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Options</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>May be empty. More keys of an agent's [[talker]] table: frames = 2, jitter = "1 us"</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=Cuc/AddStream/OutputArguments" BrowseName="0:OutputArguments" ParentNodeId="ns=1;s=Cuc/AddStream" ValueRank="1" ArrayDimensions="3" DataType="Argument">
    <DisplayName>OutputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=Cuc/AddStream</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>StreamId</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>The id that it was given</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Stream</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=17</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>Its object in Streams</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Objection</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>Why nothing was changed, if the status is Uncertain</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAMethod NodeId="ns=1;s=Cuc/ChangeStream" BrowseName="1:ChangeStream" ParentNodeId="ns=1;s=Cuc" UserExecutable="false">
    <DisplayName>ChangeStream</DisplayName>
    <Description>Changes what a stream that was added here asks for. It runs as before unless the network admits the change</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=Cuc</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=Cuc/ChangeStream/InputArguments</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=Cuc/ChangeStream/OutputArguments</Reference>
    </References>
  </UAMethod>
  <UAVariable NodeId="ns=1;s=Cuc/ChangeStream/InputArguments" BrowseName="0:InputArguments" ParentNodeId="ns=1;s=Cuc/ChangeStream" ValueRank="1" ArrayDimensions="5" DataType="Argument">
    <DisplayName>InputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=Cuc/ChangeStream</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Stream</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>The stream's name, or its id</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Interval</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>How often it sends, with a unit. Empty leaves it</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>MaxFrameSize</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=7</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>The greatest payload, in octets. 0 leaves it</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>MaxTransit</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>The limit from the talker's release to the last bit, with a unit. Empty leaves it</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Options</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>May be empty. Other keys to set, or to clear: frames = 2, jitter = ""</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=Cuc/ChangeStream/OutputArguments" BrowseName="0:OutputArguments" ParentNodeId="ns=1;s=Cuc/ChangeStream" ValueRank="1" ArrayDimensions="1" DataType="Argument">
    <DisplayName>OutputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=Cuc/ChangeStream</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Objection</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>Why nothing was changed, if the status is Uncertain</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=Cuc/CncProblem" BrowseName="1:CncProblem" ParentNodeId="ns=1;s=Cuc" DataType="String">
    <DisplayName>CncProblem</DisplayName>
    <Description>Why the CNC does not answer; empty if it does</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=Cuc</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
    <Value>
      <uax:String />
    </Value>
  </UAVariable>
  <UAMethod NodeId="ns=1;s=Cuc/DropListener" BrowseName="1:DropListener" ParentNodeId="ns=1;s=Cuc" UserExecutable="false">
    <DisplayName>DropListener</DisplayName>
    <Description>Takes a listener that was added here off a stream</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=Cuc</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=Cuc/DropListener/InputArguments</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=Cuc/DropListener/OutputArguments</Reference>
    </References>
  </UAMethod>
  <UAVariable NodeId="ns=1;s=Cuc/DropListener/InputArguments" BrowseName="0:InputArguments" ParentNodeId="ns=1;s=Cuc/DropListener" ValueRank="1" ArrayDimensions="2" DataType="Argument">
    <DisplayName>InputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=Cuc/DropListener</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Stream</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>The stream's name, or its id</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Listener</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>A station's name, station:interface, or the MAC address of a device that has no OPC UA server</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=Cuc/DropListener/OutputArguments" BrowseName="0:OutputArguments" ParentNodeId="ns=1;s=Cuc/DropListener" ValueRank="1" ArrayDimensions="1" DataType="Argument">
    <DisplayName>OutputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=Cuc/DropListener</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Objection</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>Why nothing was changed, if the status is Uncertain</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=Cuc/LastObjection" BrowseName="1:LastObjection" ParentNodeId="ns=1;s=Cuc" DataType="String">
    <DisplayName>LastObjection</DisplayName>
    <Description>The Objection of the latest call, for clients that hide the outputs of an Uncertain one</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=Cuc</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
    <Value>
      <uax:String />
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=Cuc/Mode" BrowseName="1:Mode" ParentNodeId="ns=1;s=Cuc" DataType="String">
    <DisplayName>Mode</DisplayName>
    <Description>The network's present mode; empty if all streams run together</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=Cuc</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
    <Value>
      <uax:String />
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=Cuc/Modes" BrowseName="1:Modes" ParentNodeId="ns=1;s=Cuc" ValueRank="1" ArrayDimensions="0" DataType="String">
    <DisplayName>Modes</DisplayName>
    <Description>The modes that any stream names</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=Cuc</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
    <Value>
      <uax:ListOfString />
    </Value>
  </UAVariable>
  <UAMethod NodeId="ns=1;s=Cuc/Publish" BrowseName="1:Publish" ParentNodeId="ns=1;s=Cuc" UserExecutable="false">
    <DisplayName>Publish</DisplayName>
    <Description>Has the talker's agent publish values in a stream that was added here, and its listeners' agents subscribe</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=Cuc</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=Cuc/Publish/InputArguments</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=Cuc/Publish/OutputArguments</Reference>
    </References>
  </UAMethod>
  <UAVariable NodeId="ns=1;s=Cuc/Publish/InputArguments" BrowseName="0:InputArguments" ParentNodeId="ns=1;s=Cuc/Publish" ValueRank="1" ArrayDimensions="3" DataType="Argument">
    <DisplayName>InputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=Cuc/Publish</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Stream</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>The stream's name, or its id</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Fields</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>1</uax:ValueRank>
              <uax:ArrayDimensions>
                <uax:UInt32>0</uax:UInt32>
              </uax:ArrayDimensions>
              <uax:Description>
                <uax:Locale />
                <uax:Text>Each as a name and a type: speed: Double. None ends the publishing</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Udp</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>An address and a port to send datagrams to: 239.0.0.1:4840. Empty means plain Ethernet</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=Cuc/Publish/OutputArguments" BrowseName="0:OutputArguments" ParentNodeId="ns=1;s=Cuc/Publish" ValueRank="1" ArrayDimensions="1" DataType="Argument">
    <DisplayName>OutputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=Cuc/Publish</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Objection</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>Why nothing was changed, if the status is Uncertain</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAMethod NodeId="ns=1;s=Cuc/RemoveStream" BrowseName="1:RemoveStream" ParentNodeId="ns=1;s=Cuc" UserExecutable="false">
    <DisplayName>RemoveStream</DisplayName>
    <Description>Stops a stream that was added here, and frees its reservation</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=Cuc</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=Cuc/RemoveStream/InputArguments</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=Cuc/RemoveStream/OutputArguments</Reference>
    </References>
  </UAMethod>
  <UAVariable NodeId="ns=1;s=Cuc/RemoveStream/InputArguments" BrowseName="0:InputArguments" ParentNodeId="ns=1;s=Cuc/RemoveStream" ValueRank="1" ArrayDimensions="1" DataType="Argument">
    <DisplayName>InputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=Cuc/RemoveStream</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Stream</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>The stream's name, or its id</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=Cuc/RemoveStream/OutputArguments" BrowseName="0:OutputArguments" ParentNodeId="ns=1;s=Cuc/RemoveStream" ValueRank="1" ArrayDimensions="1" DataType="Argument">
    <DisplayName>OutputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=Cuc/RemoveStream</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Objection</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>Why nothing was changed, if the status is Uncertain</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAMethod NodeId="ns=1;s=Cuc/SwitchMode" BrowseName="1:SwitchMode" ParentNodeId="ns=1;s=Cuc" UserExecutable="false">
    <DisplayName>SwitchMode</DisplayName>
    <Description>Switches the whole network to another mode, or changes nothing. It returns once the bridges have; the stations follow</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=Cuc</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=Cuc/SwitchMode/InputArguments</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=Cuc/SwitchMode/OutputArguments</Reference>
    </References>
  </UAMethod>
  <UAVariable NodeId="ns=1;s=Cuc/SwitchMode/InputArguments" BrowseName="0:InputArguments" ParentNodeId="ns=1;s=Cuc/SwitchMode" ValueRank="1" ArrayDimensions="1" DataType="Argument">
    <DisplayName>InputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=Cuc/SwitchMode</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Mode</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>One of Modes. Empty means none, so that all streams run together</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=Cuc/SwitchMode/OutputArguments" BrowseName="0:OutputArguments" ParentNodeId="ns=1;s=Cuc/SwitchMode" ValueRank="1" ArrayDimensions="1" DataType="Argument">
    <DisplayName>OutputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=Cuc/SwitchMode</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Objection</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>Why nothing was changed, if the status is Uncertain</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAMethod NodeId="ns=1;s=Cuc/TrustStation" BrowseName="1:TrustStation" ParentNodeId="ns=1;s=Cuc" UserExecutable="false">
    <DisplayName>TrustStation</DisplayName>
    <Description>Accepts the certificate of a station that waits for trust</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=Cuc</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=Cuc/TrustStation/InputArguments</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=Cuc/TrustStation/OutputArguments</Reference>
    </References>
  </UAMethod>
  <UAVariable NodeId="ns=1;s=Cuc/TrustStation/InputArguments" BrowseName="0:InputArguments" ParentNodeId="ns=1;s=Cuc/TrustStation" ValueRank="1" ArrayDimensions="1" DataType="Argument">
    <DisplayName>InputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=Cuc/TrustStation</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Thumbprint</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>The station's whole Thumbprint. Compare it with what the device itself shows</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=Cuc/TrustStation/OutputArguments" BrowseName="0:OutputArguments" ParentNodeId="ns=1;s=Cuc/TrustStation" ValueRank="1" ArrayDimensions="1" DataType="Argument">
    <DisplayName>OutputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=Cuc/TrustStation</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Objection</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>Why nothing was changed, if the status is Uncertain</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAObjectType NodeId="ns=1;s=CucStationType" BrowseName="1:CucStationType">
    <DisplayName>CucStationType</DisplayName>
    <Description>A station, as its CUC knows it</Description>
    <References>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStationType/FoundBy</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStationType/Interfaces</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStationType/Kind</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStationType/Problem</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStationType/Status</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStationType/Subscribed</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStationType/Thumbprint</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStationType/Url</Reference>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=58</Reference>
    </References>
  </UAObjectType>
  <UAVariable NodeId="ns=1;s=CucStationType/FoundBy" BrowseName="1:FoundBy" ParentNodeId="ns=1;s=CucStationType" DataType="String">
    <DisplayName>FoundBy</DisplayName>
    <Description>mDNS, or a discovery server's URL; empty if the CUC's settings list it</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStationType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStationType/Interfaces" BrowseName="1:Interfaces" ParentNodeId="ns=1;s=CucStationType" ValueRank="1" ArrayDimensions="0" DataType="String">
    <DisplayName>Interfaces</DisplayName>
    <Description>Each as its name and its MAC address</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStationType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStationType/Kind" BrowseName="1:Kind" ParentNodeId="ns=1;s=CucStationType" DataType="String">
    <DisplayName>Kind</DisplayName>
    <Description>agent, part14, part22 or upc</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStationType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStationType/Problem" BrowseName="1:Problem" ParentNodeId="ns=1;s=CucStationType" DataType="String">
    <DisplayName>Problem</DisplayName>
    <Description>Why it cannot be reached or configured</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStationType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStationType/Status" BrowseName="1:Status" ParentNodeId="ns=1;s=CucStationType" DataType="String">
    <DisplayName>Status</DisplayName>
    <Description>connected, disconnected or untrusted</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStationType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStationType/Subscribed" BrowseName="1:Subscribed" ParentNodeId="ns=1;s=CucStationType" DataType="Boolean">
    <DisplayName>Subscribed</DisplayName>
    <Description>Whether it tells of its changes. If not, it is polled</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStationType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStationType/Thumbprint" BrowseName="1:Thumbprint" ParentNodeId="ns=1;s=CucStationType" DataType="String">
    <DisplayName>Thumbprint</DisplayName>
    <Description>That of its certificate</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStationType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStationType/Url" BrowseName="1:Url" ParentNodeId="ns=1;s=CucStationType" DataType="String">
    <DisplayName>Url</DisplayName>
    <Description>Where the station is dialled</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStationType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAObjectType NodeId="ns=1;s=CucStreamType" BrowseName="1:CucStreamType">
    <DisplayName>CucStreamType</DisplayName>
    <Description>A stream from end to end. What Part 22 gives to one end is the talker's</Description>
    <References>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/AccumulatedLatency</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/Added</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/Bound</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/DataSetFields</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/DestinationAddress</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/DroppedFrames</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/FailureCode</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/FailureSystemIdentifier</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/GateList</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/InterfaceName</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/Interval</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/ListenerStatus</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/Listeners</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/MacAddress</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/MaxFrameSize</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/MaxIntervalFrames</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/MaxTransit</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/Policing</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/PriorityCodePoint</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/Reason</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/Route</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/SecondRoute</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/SetByHand</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/SharedLinks</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/SourceAddress</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/State</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/Status</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/StreamId</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/StreamName</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/Talker</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/TalkerStatus</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/TimeAwareOffset</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/Transit</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucStreamType/VlanId</Reference>
      <Reference ReferenceType="HasInterface">i=24173</Reference>
      <Reference ReferenceType="HasInterface">i=24179</Reference>
      <Reference ReferenceType="HasInterface">i=24183</Reference>
      <Reference ReferenceType="HasInterface">i=24191</Reference>
      <Reference ReferenceType="HasInterface">i=24199</Reference>
      <Reference ReferenceType="HasInterface">i=24202</Reference>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=58</Reference>
    </References>
  </UAObjectType>
  <UAVariable NodeId="ns=1;s=CucStreamType/AccumulatedLatency" BrowseName="0:AccumulatedLatency" ParentNodeId="ns=1;s=CucStreamType" DataType="UInt32">
    <DisplayName>AccumulatedLatency</DisplayName>
    <Description>The promise from the start of the interval to the first bit of the last frame, in ns</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/Added" BrowseName="1:Added" ParentNodeId="ns=1;s=CucStreamType" DataType="Boolean">
    <DisplayName>Added</DisplayName>
    <Description>Whether it was added here, and so can be changed and removed here</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/Bound" BrowseName="1:Bound" ParentNodeId="ns=1;s=CucStreamType" DataType="UInt32">
    <DisplayName>Bound</DisplayName>
    <Description>For a shaped or priority stream: the transit that is proved beside the present streams, in ns</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/DataSetFields" BrowseName="1:DataSetFields" ParentNodeId="ns=1;s=CucStreamType" ValueRank="1" ArrayDimensions="0" DataType="String">
    <DisplayName>DataSetFields</DisplayName>
    <Description>What the talker's agent publishes in it</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/DestinationAddress" BrowseName="0:DestinationAddress" ParentNodeId="ns=1;s=CucStreamType" ValueRank="1" ArrayDimensions="6" DataType="Byte">
    <DisplayName>DestinationAddress</DisplayName>
    <Description>The destination address of the frames</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/DroppedFrames" BrowseName="1:DroppedFrames" ParentNodeId="ns=1;s=CucStreamType" DataType="UInt64">
    <DisplayName>DroppedFrames</DisplayName>
    <Description>How many frames that filter has dropped</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/FailureCode" BrowseName="0:FailureCode" ParentNodeId="ns=1;s=CucStreamType" DataType="TsnFailureCode">
    <DisplayName>FailureCode</DisplayName>
    <Description>Why the network refused the latest request</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/FailureSystemIdentifier" BrowseName="0:FailureSystemIdentifier" ParentNodeId="ns=1;s=CucStreamType" ValueRank="2" ArrayDimensions="0,8" DataType="Byte">
    <DisplayName>FailureSystemIdentifier</DisplayName>
    <Description>Empty: the reason names the place</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/GateList" BrowseName="1:GateList" ParentNodeId="ns=1;s=CucStreamType" ValueRank="1" ArrayDimensions="0" DataType="String">
    <DisplayName>GateList</DisplayName>
    <Description>The gates of the talker's interface from the TAI epoch on, each as its open classes and its time</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/InterfaceName" BrowseName="0:InterfaceName" ParentNodeId="ns=1;s=CucStreamType" DataType="String">
    <DisplayName>InterfaceName</DisplayName>
    <Description>The name of the station's interface</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/Interval" BrowseName="0:Interval" ParentNodeId="ns=1;s=CucStreamType" DataType="UnsignedRationalNumber">
    <DisplayName>Interval</DisplayName>
    <Description>How often the talker sends, in seconds</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/ListenerStatus" BrowseName="0:ListenerStatus" ParentNodeId="ns=1;s=CucStreamType" DataType="TsnListenerStatus">
    <DisplayName>ListenerStatus</DisplayName>
    <Description>The network's answer to the listeners</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/Listeners" BrowseName="1:Listeners" ParentNodeId="ns=1;s=CucStreamType" ValueRank="1" ArrayDimensions="0" DataType="String">
    <DisplayName>Listeners</DisplayName>
    <Description>The stations that receive it</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/MacAddress" BrowseName="0:MacAddress" ParentNodeId="ns=1;s=CucStreamType" DataType="String">
    <DisplayName>MacAddress</DisplayName>
    <Description>The address of the station's interface</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/MaxFrameSize" BrowseName="0:MaxFrameSize" ParentNodeId="ns=1;s=CucStreamType" DataType="UInt32">
    <DisplayName>MaxFrameSize</DisplayName>
    <Description>The greatest payload, in octets</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/MaxIntervalFrames" BrowseName="0:MaxIntervalFrames" ParentNodeId="ns=1;s=CucStreamType" DataType="UInt16">
    <DisplayName>MaxIntervalFrames</DisplayName>
    <Description>Frames in each interval</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/MaxTransit" BrowseName="1:MaxTransit" ParentNodeId="ns=1;s=CucStreamType" DataType="UInt32">
    <DisplayName>MaxTransit</DisplayName>
    <Description>The limit that the talker has set for that, in ns</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/Policing" BrowseName="1:Policing" ParentNodeId="ns=1;s=CucStreamType" DataType="String">
    <DisplayName>Policing</DisplayName>
    <Description>The port that has its filter, or why none has</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/PriorityCodePoint" BrowseName="0:PriorityCodePoint" ParentNodeId="ns=1;s=CucStreamType" DataType="Byte">
    <DisplayName>PriorityCodePoint</DisplayName>
    <Description>The priority in the frames' tag</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/Reason" BrowseName="1:Reason" ParentNodeId="ns=1;s=CucStreamType" DataType="String">
    <DisplayName>Reason</DisplayName>
    <Description>Why it is not ready</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/Route" BrowseName="1:Route" ParentNodeId="ns=1;s=CucStreamType" ValueRank="1" ArrayDimensions="0" DataType="String">
    <DisplayName>Route</DisplayName>
    <Description>The links of its tree, each as from -&gt; to</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/SecondRoute" BrowseName="1:SecondRoute" ParentNodeId="ns=1;s=CucStreamType" ValueRank="1" ArrayDimensions="0" DataType="String">
    <DisplayName>SecondRoute</DisplayName>
    <Description>The links of its second tree, if it has one</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/SetByHand" BrowseName="1:SetByHand" ParentNodeId="ns=1;s=CucStreamType" ValueRank="1" ArrayDimensions="0" DataType="String">
    <DisplayName>SetByHand</DisplayName>
    <Description>What to set on each of its devices that the CUC cannot configure</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/SharedLinks" BrowseName="1:SharedLinks" ParentNodeId="ns=1;s=CucStreamType" ValueRank="1" ArrayDimensions="0" DataType="String">
    <DisplayName>SharedLinks</DisplayName>
    <Description>The ports whose links both trees need</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/SourceAddress" BrowseName="0:SourceAddress" ParentNodeId="ns=1;s=CucStreamType" ValueRank="1" ArrayDimensions="6" DataType="Byte">
    <DisplayName>SourceAddress</DisplayName>
    <Description>The source address of the frames</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/State" BrowseName="0:State" ParentNodeId="ns=1;s=CucStreamType" DataType="TsnStreamState">
    <DisplayName>State</DisplayName>
    <Description>Ready once the configuration is installed and read back</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/Status" BrowseName="1:Status" ParentNodeId="ns=1;s=CucStreamType" DataType="String">
    <DisplayName>Status</DisplayName>
    <Description>waiting, planning, configuring, ready, unconfirmed, degraded, standby, expired, refused, failed or removing</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/StreamId" BrowseName="0:StreamId" ParentNodeId="ns=1;s=CucStreamType" ValueRank="1" ArrayDimensions="8" DataType="Byte">
    <DisplayName>StreamId</DisplayName>
    <Description>Pairs a talker with its listeners</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/StreamName" BrowseName="0:StreamName" ParentNodeId="ns=1;s=CucStreamType" DataType="String">
    <DisplayName>StreamName</DisplayName>
    <Description>What people call the stream</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/Talker" BrowseName="1:Talker" ParentNodeId="ns=1;s=CucStreamType" DataType="String">
    <DisplayName>Talker</DisplayName>
    <Description>The station that sends it</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/TalkerStatus" BrowseName="0:TalkerStatus" ParentNodeId="ns=1;s=CucStreamType" DataType="TsnTalkerStatus">
    <DisplayName>TalkerStatus</DisplayName>
    <Description>The network's answer to the talker</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/TimeAwareOffset" BrowseName="0:TimeAwareOffset" ParentNodeId="ns=1;s=CucStreamType" DataType="UInt32">
    <DisplayName>TimeAwareOffset</DisplayName>
    <Description>When in each interval the first frame starts, in ns</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/Transit" BrowseName="1:Transit" ParentNodeId="ns=1;s=CucStreamType" DataType="UInt32">
    <DisplayName>Transit</DisplayName>
    <Description>The promise from the talker's release to the last bit, in ns</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucStreamType/VlanId" BrowseName="0:VlanId" ParentNodeId="ns=1;s=CucStreamType" DataType="UInt16">
    <DisplayName>VlanId</DisplayName>
    <Description>The VLAN in the frames' tag</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAObjectType NodeId="ns=1;s=CucType" BrowseName="1:CucType">
    <DisplayName>CucType</DisplayName>
    <Description>A centralized user configuration. Its methods are for users with the role of an engineer</Description>
    <References>
      <Reference ReferenceType="HasComponent">ns=1;s=CucType/AddListener</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucType/AddStream</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucType/ChangeStream</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucType/CncProblem</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucType/DropListener</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucType/LastObjection</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucType/Mode</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucType/Modes</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucType/Publish</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucType/RemoveStream</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucType/SwitchMode</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=CucType/TrustStation</Reference>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=58</Reference>
    </References>
  </UAObjectType>
  <UAMethod NodeId="ns=1;s=CucType/AddListener" BrowseName="1:AddListener" ParentNodeId="ns=1;s=CucType" UserExecutable="false">
    <DisplayName>AddListener</DisplayName>
    <Description>Has one more station or device receive a stream</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=CucType/AddListener/InputArguments</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=CucType/AddListener/OutputArguments</Reference>
    </References>
  </UAMethod>
  <UAVariable NodeId="ns=1;s=CucType/AddListener/InputArguments" BrowseName="0:InputArguments" ParentNodeId="ns=1;s=CucType/AddListener" ValueRank="1" ArrayDimensions="3" DataType="Argument">
    <DisplayName>InputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=CucType/AddListener</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Stream</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>The stream's name, or its id</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Listener</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>A station's name, station:interface, or the MAC address of a device that has no OPC UA server</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>MaxLatency</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>May be empty. Its limit from the start of the interval to the first bit of the last frame, with a unit</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucType/AddListener/OutputArguments" BrowseName="0:OutputArguments" ParentNodeId="ns=1;s=CucType/AddListener" ValueRank="1" ArrayDimensions="1" DataType="Argument">
    <DisplayName>OutputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=CucType/AddListener</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Objection</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>Why nothing was changed, if the status is Uncertain</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAMethod NodeId="ns=1;s=CucType/AddStream" BrowseName="1:AddStream" ParentNodeId="ns=1;s=CucType" UserExecutable="false">
    <DisplayName>AddStream</DisplayName>
    <Description>Asks for a stream. Its Status tells how that goes</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=CucType/AddStream/InputArguments</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=CucType/AddStream/OutputArguments</Reference>
    </References>
  </UAMethod>
  <UAVariable NodeId="ns=1;s=CucType/AddStream/InputArguments" BrowseName="0:InputArguments" ParentNodeId="ns=1;s=CucType/AddStream" ValueRank="1" ArrayDimensions="7" DataType="Argument">
    <DisplayName>InputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=CucType/AddStream</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Name</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>What people call the stream</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Talker</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>A station's name, station:interface, or the MAC address of a device that has no OPC UA server</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Listeners</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>1</uax:ValueRank>
              <uax:ArrayDimensions>
                <uax:UInt32>0</uax:UInt32>
              </uax:ArrayDimensions>
              <uax:Description>
                <uax:Locale />
                <uax:Text>Those who receive it, each given like the talker</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Interval</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>How often it sends, with a unit: 500 us, 60 Hz or 1/750 s</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>MaxFrameSize</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=7</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>The greatest payload, in octets</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>MaxTransit</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>The limit from the talker's release to the last bit at a listener, with a unit. Empty means the interval</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Options</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>May be empty. More keys of an agent's [[talker]] table: frames = 2, jitter = "1 us"</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucType/AddStream/OutputArguments" BrowseName="0:OutputArguments" ParentNodeId="ns=1;s=CucType/AddStream" ValueRank="1" ArrayDimensions="3" DataType="Argument">
    <DisplayName>OutputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=CucType/AddStream</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>StreamId</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>The id that it was given</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Stream</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=17</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>Its object in Streams</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Objection</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>Why nothing was changed, if the status is Uncertain</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAMethod NodeId="ns=1;s=CucType/ChangeStream" BrowseName="1:ChangeStream" ParentNodeId="ns=1;s=CucType" UserExecutable="false">
    <DisplayName>ChangeStream</DisplayName>
    <Description>Changes what a stream that was added here asks for. It runs as before unless the network admits the change</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=CucType/ChangeStream/InputArguments</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=CucType/ChangeStream/OutputArguments</Reference>
    </References>
  </UAMethod>
  <UAVariable NodeId="ns=1;s=CucType/ChangeStream/InputArguments" BrowseName="0:InputArguments" ParentNodeId="ns=1;s=CucType/ChangeStream" ValueRank="1" ArrayDimensions="5" DataType="Argument">
    <DisplayName>InputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=CucType/ChangeStream</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Stream</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>The stream's name, or its id</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Interval</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>How often it sends, with a unit. Empty leaves it</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>MaxFrameSize</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=7</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>The greatest payload, in octets. 0 leaves it</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>MaxTransit</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>The limit from the talker's release to the last bit, with a unit. Empty leaves it</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Options</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>May be empty. Other keys to set, or to clear: frames = 2, jitter = ""</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucType/ChangeStream/OutputArguments" BrowseName="0:OutputArguments" ParentNodeId="ns=1;s=CucType/ChangeStream" ValueRank="1" ArrayDimensions="1" DataType="Argument">
    <DisplayName>OutputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=CucType/ChangeStream</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Objection</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>Why nothing was changed, if the status is Uncertain</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucType/CncProblem" BrowseName="1:CncProblem" ParentNodeId="ns=1;s=CucType" DataType="String">
    <DisplayName>CncProblem</DisplayName>
    <Description>Why the CNC does not answer; empty if it does</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAMethod NodeId="ns=1;s=CucType/DropListener" BrowseName="1:DropListener" ParentNodeId="ns=1;s=CucType" UserExecutable="false">
    <DisplayName>DropListener</DisplayName>
    <Description>Takes a listener that was added here off a stream</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=CucType/DropListener/InputArguments</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=CucType/DropListener/OutputArguments</Reference>
    </References>
  </UAMethod>
  <UAVariable NodeId="ns=1;s=CucType/DropListener/InputArguments" BrowseName="0:InputArguments" ParentNodeId="ns=1;s=CucType/DropListener" ValueRank="1" ArrayDimensions="2" DataType="Argument">
    <DisplayName>InputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=CucType/DropListener</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Stream</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>The stream's name, or its id</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Listener</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>A station's name, station:interface, or the MAC address of a device that has no OPC UA server</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucType/DropListener/OutputArguments" BrowseName="0:OutputArguments" ParentNodeId="ns=1;s=CucType/DropListener" ValueRank="1" ArrayDimensions="1" DataType="Argument">
    <DisplayName>OutputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=CucType/DropListener</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Objection</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>Why nothing was changed, if the status is Uncertain</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucType/LastObjection" BrowseName="1:LastObjection" ParentNodeId="ns=1;s=CucType" DataType="String">
    <DisplayName>LastObjection</DisplayName>
    <Description>The Objection of the latest call, for clients that hide the outputs of an Uncertain one</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucType/Mode" BrowseName="1:Mode" ParentNodeId="ns=1;s=CucType" DataType="String">
    <DisplayName>Mode</DisplayName>
    <Description>The network's present mode; empty if all streams run together</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucType/Modes" BrowseName="1:Modes" ParentNodeId="ns=1;s=CucType" ValueRank="1" ArrayDimensions="0" DataType="String">
    <DisplayName>Modes</DisplayName>
    <Description>The modes that any stream names</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAMethod NodeId="ns=1;s=CucType/Publish" BrowseName="1:Publish" ParentNodeId="ns=1;s=CucType" UserExecutable="false">
    <DisplayName>Publish</DisplayName>
    <Description>Has the talker's agent publish values in a stream that was added here, and its listeners' agents subscribe</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=CucType/Publish/InputArguments</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=CucType/Publish/OutputArguments</Reference>
    </References>
  </UAMethod>
  <UAVariable NodeId="ns=1;s=CucType/Publish/InputArguments" BrowseName="0:InputArguments" ParentNodeId="ns=1;s=CucType/Publish" ValueRank="1" ArrayDimensions="3" DataType="Argument">
    <DisplayName>InputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=CucType/Publish</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Stream</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>The stream's name, or its id</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Fields</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>1</uax:ValueRank>
              <uax:ArrayDimensions>
                <uax:UInt32>0</uax:UInt32>
              </uax:ArrayDimensions>
              <uax:Description>
                <uax:Locale />
                <uax:Text>Each as a name and a type: speed: Double. None ends the publishing</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Udp</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>An address and a port to send datagrams to: 239.0.0.1:4840. Empty means plain Ethernet</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucType/Publish/OutputArguments" BrowseName="0:OutputArguments" ParentNodeId="ns=1;s=CucType/Publish" ValueRank="1" ArrayDimensions="1" DataType="Argument">
    <DisplayName>OutputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=CucType/Publish</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Objection</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>Why nothing was changed, if the status is Uncertain</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAMethod NodeId="ns=1;s=CucType/RemoveStream" BrowseName="1:RemoveStream" ParentNodeId="ns=1;s=CucType" UserExecutable="false">
    <DisplayName>RemoveStream</DisplayName>
    <Description>Stops a stream that was added here, and frees its reservation</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=CucType/RemoveStream/InputArguments</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=CucType/RemoveStream/OutputArguments</Reference>
    </References>
  </UAMethod>
  <UAVariable NodeId="ns=1;s=CucType/RemoveStream/InputArguments" BrowseName="0:InputArguments" ParentNodeId="ns=1;s=CucType/RemoveStream" ValueRank="1" ArrayDimensions="1" DataType="Argument">
    <DisplayName>InputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=CucType/RemoveStream</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Stream</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>The stream's name, or its id</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucType/RemoveStream/OutputArguments" BrowseName="0:OutputArguments" ParentNodeId="ns=1;s=CucType/RemoveStream" ValueRank="1" ArrayDimensions="1" DataType="Argument">
    <DisplayName>OutputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=CucType/RemoveStream</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Objection</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>Why nothing was changed, if the status is Uncertain</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAMethod NodeId="ns=1;s=CucType/SwitchMode" BrowseName="1:SwitchMode" ParentNodeId="ns=1;s=CucType" UserExecutable="false">
    <DisplayName>SwitchMode</DisplayName>
    <Description>Switches the whole network to another mode, or changes nothing. It returns once the bridges have; the stations follow</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=CucType/SwitchMode/InputArguments</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=CucType/SwitchMode/OutputArguments</Reference>
    </References>
  </UAMethod>
  <UAVariable NodeId="ns=1;s=CucType/SwitchMode/InputArguments" BrowseName="0:InputArguments" ParentNodeId="ns=1;s=CucType/SwitchMode" ValueRank="1" ArrayDimensions="1" DataType="Argument">
    <DisplayName>InputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=CucType/SwitchMode</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Mode</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>One of Modes. Empty means none, so that all streams run together</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucType/SwitchMode/OutputArguments" BrowseName="0:OutputArguments" ParentNodeId="ns=1;s=CucType/SwitchMode" ValueRank="1" ArrayDimensions="1" DataType="Argument">
    <DisplayName>OutputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=CucType/SwitchMode</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Objection</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>Why nothing was changed, if the status is Uncertain</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAMethod NodeId="ns=1;s=CucType/TrustStation" BrowseName="1:TrustStation" ParentNodeId="ns=1;s=CucType" UserExecutable="false">
    <DisplayName>TrustStation</DisplayName>
    <Description>Accepts the certificate of a station that waits for trust</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=CucType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=CucType/TrustStation/InputArguments</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=CucType/TrustStation/OutputArguments</Reference>
    </References>
  </UAMethod>
  <UAVariable NodeId="ns=1;s=CucType/TrustStation/InputArguments" BrowseName="0:InputArguments" ParentNodeId="ns=1;s=CucType/TrustStation" ValueRank="1" ArrayDimensions="1" DataType="Argument">
    <DisplayName>InputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=CucType/TrustStation</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Thumbprint</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>The station's whole Thumbprint. Compare it with what the device itself shows</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CucType/TrustStation/OutputArguments" BrowseName="0:OutputArguments" ParentNodeId="ns=1;s=CucType/TrustStation" ValueRank="1" ArrayDimensions="1" DataType="Argument">
    <DisplayName>OutputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=CucType/TrustStation</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Objection</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>Why nothing was changed, if the status is Uncertain</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAObjectType NodeId="ns=1;s=DataSetType" BrowseName="1:DataSetType">
    <DisplayName>DataSetType</DisplayName>
    <Description>What the agent publishes in a stream or takes from one, with a variable in Values for each field</Description>
    <References>
      <Reference ReferenceType="HasComponent">ns=1;s=DataSetType/Arrival</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=DataSetType/GroupVersion</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=DataSetType/Messages</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=DataSetType/Missed</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=DataSetType/OutsideWindow</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=DataSetType/Problem</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=DataSetType/PublisherId</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=DataSetType/WriterGroupId</Reference>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=58</Reference>
    </References>
  </UAObjectType>
  <UAVariable NodeId="ns=1;s=DataSetType/Arrival" BrowseName="1:Arrival" ParentNodeId="ns=1;s=DataSetType" DataType="Int64">
    <DisplayName>Arrival</DisplayName>
    <Description>For a subscriber: when the latest came, in ns after the start of its interval</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=DataSetType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=DataSetType/GroupVersion" BrowseName="1:GroupVersion" ParentNodeId="ns=1;s=DataSetType" DataType="UInt32">
    <DisplayName>GroupVersion</DisplayName>
    <Description>As in the header of each message; it changes with the fields</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=DataSetType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=DataSetType/Messages" BrowseName="1:Messages" ParentNodeId="ns=1;s=DataSetType" DataType="UInt64">
    <DisplayName>Messages</DisplayName>
    <Description>How many messages it has sent or received</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=DataSetType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=DataSetType/Missed" BrowseName="1:Missed" ParentNodeId="ns=1;s=DataSetType" DataType="UInt64">
    <DisplayName>Missed</DisplayName>
    <Description>How many it was too late to send, or never received</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=DataSetType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=DataSetType/OutsideWindow" BrowseName="1:OutsideWindow" ParentNodeId="ns=1;s=DataSetType" DataType="UInt64">
    <DisplayName>OutsideWindow</DisplayName>
    <Description>For a subscriber: how many came before or after the stream's window</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=DataSetType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=DataSetType/Problem" BrowseName="1:Problem" ParentNodeId="ns=1;s=DataSetType" DataType="String">
    <DisplayName>Problem</DisplayName>
    <Description>Why nothing is sent or received; else empty</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=DataSetType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=DataSetType/PublisherId" BrowseName="1:PublisherId" ParentNodeId="ns=1;s=DataSetType" DataType="UInt16">
    <DisplayName>PublisherId</DisplayName>
    <Description>As in the header of each message</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=DataSetType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=DataSetType/WriterGroupId" BrowseName="1:WriterGroupId" ParentNodeId="ns=1;s=DataSetType" DataType="UInt16">
    <DisplayName>WriterGroupId</DisplayName>
    <Description>As in the header of each message</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=DataSetType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAObjectType NodeId="ns=1;s=ListenerStreamType" BrowseName="1:ListenerStreamType">
    <DisplayName>ListenerStreamType</DisplayName>
    <Description>A stream that the station receives</Description>
    <References>
      <Reference ReferenceType="HasComponent">ns=1;s=ListenerStreamType/AccumulatedLatency</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=ListenerStreamType/Degradation</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=ListenerStreamType/DestinationAddress</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=ListenerStreamType/FailureCode</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=ListenerStreamType/FailureReason</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=ListenerStreamType/FailureSystemIdentifier</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=ListenerStreamType/InterfaceName</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=ListenerStreamType/ListenerStatus</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=ListenerStreamType/MacAddress</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=ListenerStreamType/MaxLatency</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=ListenerStreamType/PriorityCodePoint</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=ListenerStreamType/ReceiveOffset</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=ListenerStreamType/State</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=ListenerStreamType/StreamId</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=ListenerStreamType/StreamName</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=ListenerStreamType/TalkerStatus</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=ListenerStreamType/VlanId</Reference>
      <Reference ReferenceType="HasInterface">i=24173</Reference>
      <Reference ReferenceType="HasInterface">i=24183</Reference>
      <Reference ReferenceType="HasInterface">i=24195</Reference>
      <Reference ReferenceType="HasInterface">i=24199</Reference>
      <Reference ReferenceType="HasInterface">i=24202</Reference>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=58</Reference>
    </References>
  </UAObjectType>
  <UAVariable NodeId="ns=1;s=ListenerStreamType/AccumulatedLatency" BrowseName="0:AccumulatedLatency" ParentNodeId="ns=1;s=ListenerStreamType" DataType="UInt32">
    <DisplayName>AccumulatedLatency</DisplayName>
    <Description>The promise from the start of the interval to the first bit of the last frame, in ns</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=ListenerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=ListenerStreamType/Degradation" BrowseName="1:Degradation" ParentNodeId="ns=1;s=ListenerStreamType" DataType="String">
    <DisplayName>Degradation</DisplayName>
    <Description>Why the promises of a ready stream may not hold just now; else empty</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=ListenerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=ListenerStreamType/DestinationAddress" BrowseName="0:DestinationAddress" ParentNodeId="ns=1;s=ListenerStreamType" ValueRank="1" ArrayDimensions="6" DataType="Byte">
    <DisplayName>DestinationAddress</DisplayName>
    <Description>The destination address of the frames</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=ListenerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=ListenerStreamType/FailureCode" BrowseName="0:FailureCode" ParentNodeId="ns=1;s=ListenerStreamType" DataType="TsnFailureCode">
    <DisplayName>FailureCode</DisplayName>
    <Description>Why the network refused the latest request</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=ListenerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=ListenerStreamType/FailureReason" BrowseName="1:FailureReason" ParentNodeId="ns=1;s=ListenerStreamType" DataType="String">
    <DisplayName>FailureReason</DisplayName>
    <Description>Why the stream was refused or could not be installed</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=ListenerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=ListenerStreamType/FailureSystemIdentifier" BrowseName="0:FailureSystemIdentifier" ParentNodeId="ns=1;s=ListenerStreamType" ValueRank="2" ArrayDimensions="0,8" DataType="Byte">
    <DisplayName>FailureSystemIdentifier</DisplayName>
    <Description>Empty: the reason names the place</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=ListenerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=ListenerStreamType/InterfaceName" BrowseName="0:InterfaceName" ParentNodeId="ns=1;s=ListenerStreamType" DataType="String">
    <DisplayName>InterfaceName</DisplayName>
    <Description>The name of the station's interface</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=ListenerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=ListenerStreamType/ListenerStatus" BrowseName="0:ListenerStatus" ParentNodeId="ns=1;s=ListenerStreamType" DataType="TsnListenerStatus">
    <DisplayName>ListenerStatus</DisplayName>
    <Description>The network's answer to the listeners</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=ListenerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=ListenerStreamType/MacAddress" BrowseName="0:MacAddress" ParentNodeId="ns=1;s=ListenerStreamType" DataType="String">
    <DisplayName>MacAddress</DisplayName>
    <Description>The address of the station's interface</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=ListenerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=ListenerStreamType/MaxLatency" BrowseName="1:MaxLatency" ParentNodeId="ns=1;s=ListenerStreamType" DataType="UInt32">
    <DisplayName>MaxLatency</DisplayName>
    <Description>The limit from the start of the interval to the first bit of the last frame, in ns</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=ListenerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=ListenerStreamType/PriorityCodePoint" BrowseName="0:PriorityCodePoint" ParentNodeId="ns=1;s=ListenerStreamType" DataType="Byte">
    <DisplayName>PriorityCodePoint</DisplayName>
    <Description>The priority in the frames' tag</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=ListenerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=ListenerStreamType/ReceiveOffset" BrowseName="0:ReceiveOffset" ParentNodeId="ns=1;s=ListenerStreamType" DataType="UInt32">
    <DisplayName>ReceiveOffset</DisplayName>
    <Description>No frame arrives sooner after the start of the interval, in ns</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=ListenerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=ListenerStreamType/State" BrowseName="0:State" ParentNodeId="ns=1;s=ListenerStreamType" DataType="TsnStreamState">
    <DisplayName>State</DisplayName>
    <Description>Ready once the configuration is installed and read back</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=ListenerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=ListenerStreamType/StreamId" BrowseName="0:StreamId" ParentNodeId="ns=1;s=ListenerStreamType" ValueRank="1" ArrayDimensions="8" DataType="Byte">
    <DisplayName>StreamId</DisplayName>
    <Description>Pairs a talker with its listeners</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=ListenerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=ListenerStreamType/StreamName" BrowseName="0:StreamName" ParentNodeId="ns=1;s=ListenerStreamType" DataType="String">
    <DisplayName>StreamName</DisplayName>
    <Description>What people call the stream</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=ListenerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=ListenerStreamType/TalkerStatus" BrowseName="0:TalkerStatus" ParentNodeId="ns=1;s=ListenerStreamType" DataType="TsnTalkerStatus">
    <DisplayName>TalkerStatus</DisplayName>
    <Description>The network's answer to the talker</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=ListenerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=ListenerStreamType/VlanId" BrowseName="0:VlanId" ParentNodeId="ns=1;s=ListenerStreamType" DataType="UInt16">
    <DisplayName>VlanId</DisplayName>
    <Description>The VLAN in the frames' tag</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=ListenerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAObjectType NodeId="ns=1;s=StationEventType" BrowseName="1:StationEventType">
    <DisplayName>StationEventType</DisplayName>
    <Description>A station has been found, is gone or has changed its Status</Description>
    <References>
      <Reference ReferenceType="HasProperty">ns=1;s=StationEventType/PreviousStatus</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=StationEventType/Reason</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=StationEventType/Status</Reference>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=2041</Reference>
    </References>
  </UAObjectType>
  <UAVariable NodeId="ns=1;s=StationEventType/PreviousStatus" BrowseName="1:PreviousStatus" ParentNodeId="ns=1;s=StationEventType" DataType="String">
    <DisplayName>PreviousStatus</DisplayName>
    <Description>How it stood; empty if it is new</Description>
    <References>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=StationEventType</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=StationEventType/Reason" BrowseName="1:Reason" ParentNodeId="ns=1;s=StationEventType" DataType="String">
    <DisplayName>Reason</DisplayName>
    <Description>Why, if all is not well</Description>
    <References>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=StationEventType</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=StationEventType/Status" BrowseName="1:Status" ParentNodeId="ns=1;s=StationEventType" DataType="String">
    <DisplayName>Status</DisplayName>
    <Description>How it stands now; removed if it is gone</Description>
    <References>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=StationEventType</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
  </UAVariable>
  <UAObjectType NodeId="ns=1;s=StationInterfaceType" BrowseName="1:StationInterfaceType">
    <DisplayName>StationInterfaceType</DisplayName>
    <Description>An interface by which the station meets the network</Description>
    <References>
      <Reference ReferenceType="HasComponent">ns=1;s=StationInterfaceType/AdminStatus</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=StationInterfaceType/Classes</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=StationInterfaceType/CycleMax</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=StationInterfaceType/GateEntryMax</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=StationInterfaceType/GateEntryMin</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=StationInterfaceType/GateListMax</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=StationInterfaceType/OpensOnce</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=StationInterfaceType/OperStatus</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=StationInterfaceType/PhysAddress</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=StationInterfaceType/Profile</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=StationInterfaceType/Redundancy</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=StationInterfaceType/Speed</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=StationInterfaceType/Tick</Reference>
      <Reference ReferenceType="HasInterface">i=24148</Reference>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=58</Reference>
    </References>
  </UAObjectType>
  <UAVariable NodeId="ns=1;s=StationInterfaceType/AdminStatus" BrowseName="0:AdminStatus" ParentNodeId="ns=1;s=StationInterfaceType" DataType="InterfaceAdminStatus">
    <DisplayName>AdminStatus</DisplayName>
    <Description>Whether it is meant to be used</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=StationInterfaceType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=StationInterfaceType/Classes" BrowseName="1:Classes" ParentNodeId="ns=1;s=StationInterfaceType" DataType="Byte">
    <DisplayName>Classes</DisplayName>
    <Description>How many traffic classes it has queues for</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=StationInterfaceType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=StationInterfaceType/CycleMax" BrowseName="1:CycleMax" ParentNodeId="ns=1;s=StationInterfaceType" DataType="UInt32">
    <DisplayName>CycleMax</DisplayName>
    <Description>The longest cycle, in ns</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=StationInterfaceType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=StationInterfaceType/GateEntryMax" BrowseName="1:GateEntryMax" ParentNodeId="ns=1;s=StationInterfaceType" DataType="UInt32">
    <DisplayName>GateEntryMax</DisplayName>
    <Description>The longest entry, in ns</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=StationInterfaceType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=StationInterfaceType/GateEntryMin" BrowseName="1:GateEntryMin" ParentNodeId="ns=1;s=StationInterfaceType" DataType="UInt32">
    <DisplayName>GateEntryMin</DisplayName>
    <Description>The shortest entry, in ns</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=StationInterfaceType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=StationInterfaceType/GateListMax" BrowseName="1:GateListMax" ParentNodeId="ns=1;s=StationInterfaceType" DataType="UInt32">
    <DisplayName>GateListMax</DisplayName>
    <Description>The most entries that its gate list holds</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=StationInterfaceType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=StationInterfaceType/OpensOnce" BrowseName="1:OpensOnce" ParentNodeId="ns=1;s=StationInterfaceType" DataType="Boolean">
    <DisplayName>OpensOnce</DisplayName>
    <Description>Each class may open only once in a list</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=StationInterfaceType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=StationInterfaceType/OperStatus" BrowseName="0:OperStatus" ParentNodeId="ns=1;s=StationInterfaceType" DataType="InterfaceOperStatus">
    <DisplayName>OperStatus</DisplayName>
    <Description>Whether it has a link</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=StationInterfaceType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=StationInterfaceType/PhysAddress" BrowseName="0:PhysAddress" ParentNodeId="ns=1;s=StationInterfaceType" DataType="String">
    <DisplayName>PhysAddress</DisplayName>
    <Description>The address by which the CNC knows it</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=StationInterfaceType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=StationInterfaceType/Profile" BrowseName="1:Profile" ParentNodeId="ns=1;s=StationInterfaceType" DataType="String">
    <DisplayName>Profile</DisplayName>
    <Description>The built-in device profile to plan it by</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=StationInterfaceType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=StationInterfaceType/Redundancy" BrowseName="1:Redundancy" ParentNodeId="ns=1;s=StationInterfaceType" DataType="Boolean">
    <DisplayName>Redundancy</DisplayName>
    <Description>With another such interface, it replicates and eliminates frames by 802.1CB</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=StationInterfaceType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=StationInterfaceType/Speed" BrowseName="0:Speed" ParentNodeId="ns=1;s=StationInterfaceType" DataType="UInt64">
    <DisplayName>Speed</DisplayName>
    <Description>The speed of its link; 0 if that is unknown</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=StationInterfaceType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=StationInterfaceType/Speed/EngineeringUnits</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=17497</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=StationInterfaceType/Speed/EngineeringUnits" BrowseName="0:EngineeringUnits" ParentNodeId="ns=1;s=StationInterfaceType/Speed" DataType="EUInformation">
    <DisplayName>EngineeringUnits</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=StationInterfaceType/Speed</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ExtensionObject>
        <uax:TypeId>
          <uax:Identifier>i=887</uax:Identifier>
        </uax:TypeId>
        <uax:Body>
          <uax:EUInformation>
            <uax:NamespaceUri>http://www.opcfoundation.org/UA/units/un/cefact</uax:NamespaceUri>
            <uax:UnitId>4337968</uax:UnitId>
            <uax:DisplayName>
              <uax:Locale />
              <uax:Text>bit/s</uax:Text>
            </uax:DisplayName>
            <uax:Description>
              <uax:Locale />
              <uax:Text>bit per second</uax:Text>
            </uax:Description>
          </uax:EUInformation>
        </uax:Body>
      </uax:ExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=StationInterfaceType/Tick" BrowseName="1:Tick" ParentNodeId="ns=1;s=StationInterfaceType" DataType="UInt32">
    <DisplayName>Tick</DisplayName>
    <Description>Every entry is a multiple of this, in ns</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=StationInterfaceType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAObjectType NodeId="ns=1;s=StationType" BrowseName="1:StationType">
    <DisplayName>StationType</DisplayName>
    <Description>An end station that a CUC configures</Description>
    <References>
      <Reference ReferenceType="HasComponent">ns=1;s=StationType/Configuration</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=StationType/Configure</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=StationType/Name</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=StationType/Revision</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=StationType/ShowsUnconfirmed</Reference>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=58</Reference>
    </References>
  </UAObjectType>
  <UAVariable NodeId="ns=1;s=StationType/Configuration" BrowseName="1:Configuration" ParentNodeId="ns=1;s=StationType" DataType="String">
    <DisplayName>Configuration</DisplayName>
    <Description>What the CUC last told the station, in JSON</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=StationType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAMethod NodeId="ns=1;s=StationType/Configure" BrowseName="1:Configure" ParentNodeId="ns=1;s=StationType">
    <DisplayName>Configure</DisplayName>
    <Description>Replaces the station's configuration. Only its CUC may call it</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=StationType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=StationType/Configure/InputArguments</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=StationType/Configure/OutputArguments</Reference>
    </References>
  </UAMethod>
  <UAVariable NodeId="ns=1;s=StationType/Configure/InputArguments" BrowseName="0:InputArguments" ParentNodeId="ns=1;s=StationType/Configure" ValueRank="1" ArrayDimensions="2" DataType="Argument">
    <DisplayName>InputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=StationType/Configure</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Revision</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=9</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>The revision that the configuration was made for</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Configuration</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>The whole configuration, in JSON</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=StationType/Configure/OutputArguments" BrowseName="0:OutputArguments" ParentNodeId="ns=1;s=StationType/Configure" ValueRank="1" ArrayDimensions="1" DataType="Argument">
    <DisplayName>OutputArguments</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=StationType/Configure</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=296</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Objection</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Locale />
                <uax:Text>Why nothing was changed, if the status is Uncertain</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=StationType/Name" BrowseName="1:Name" ParentNodeId="ns=1;s=StationType" DataType="String">
    <DisplayName>Name</DisplayName>
    <Description>What people call the station</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=StationType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=StationType/Revision" BrowseName="1:Revision" ParentNodeId="ns=1;s=StationType" DataType="UInt64">
    <DisplayName>Revision</DisplayName>
    <Description>Changes whenever the station or one of its streams does</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=StationType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=StationType/ShowsUnconfirmed" BrowseName="1:ShowsUnconfirmed" ParentNodeId="ns=1;s=StationType" DataType="Boolean">
    <DisplayName>ShowsUnconfirmed</DisplayName>
    <Description>An answer in its configuration may have the key unconfirmed</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=StationType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAObject NodeId="ns=1;s=Stations" BrowseName="1:Stations" ParentNodeId="i=85" EventNotifier="1">
    <DisplayName>Stations</DisplayName>
    <References>
      <Reference ReferenceType="HasTypeDefinition">i=61</Reference>
      <Reference ReferenceType="Organizes" IsForward="false">i=85</Reference>
    </References>
  </UAObject>
  <UAObjectType NodeId="ns=1;s=StreamEventType" BrowseName="1:StreamEventType">
    <DisplayName>StreamEventType</DisplayName>
    <Description>A stream has come, gone or changed its Status</Description>
    <References>
      <Reference ReferenceType="HasProperty">ns=1;s=StreamEventType/PreviousStatus</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=StreamEventType/Reason</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=StreamEventType/Status</Reference>
      <Reference ReferenceType="HasProperty">ns=1;s=StreamEventType/StreamId</Reference>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=2041</Reference>
    </References>
  </UAObjectType>
  <UAVariable NodeId="ns=1;s=StreamEventType/PreviousStatus" BrowseName="1:PreviousStatus" ParentNodeId="ns=1;s=StreamEventType" DataType="String">
    <DisplayName>PreviousStatus</DisplayName>
    <Description>How it stood; empty if it is new</Description>
    <References>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=StreamEventType</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=StreamEventType/Reason" BrowseName="1:Reason" ParentNodeId="ns=1;s=StreamEventType" DataType="String">
    <DisplayName>Reason</DisplayName>
    <Description>Why, if all is not well</Description>
    <References>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=StreamEventType</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=StreamEventType/Status" BrowseName="1:Status" ParentNodeId="ns=1;s=StreamEventType" DataType="String">
    <DisplayName>Status</DisplayName>
    <Description>How it stands now; removed if it is gone</Description>
    <References>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=StreamEventType</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=StreamEventType/StreamId" BrowseName="1:StreamId" ParentNodeId="ns=1;s=StreamEventType" DataType="String">
    <DisplayName>StreamId</DisplayName>
    <Description>The stream's id</Description>
    <References>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;s=StreamEventType</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
  </UAVariable>
  <UAObject NodeId="ns=1;s=Streams" BrowseName="1:Streams" ParentNodeId="i=85" EventNotifier="1">
    <DisplayName>Streams</DisplayName>
    <References>
      <Reference ReferenceType="HasTypeDefinition">i=61</Reference>
      <Reference ReferenceType="Organizes" IsForward="false">i=85</Reference>
    </References>
  </UAObject>
  <UAObjectType NodeId="ns=1;s=TalkerStreamType" BrowseName="1:TalkerStreamType">
    <DisplayName>TalkerStreamType</DisplayName>
    <Description>A stream that the station sends</Description>
    <References>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/AccumulatedLatency</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/AfterDelay</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/AfterStream</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/Budget</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/DataSetFields</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/DataSetUdp</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/Degradation</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/DestinationAddress</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/DestinationIp</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/DestinationPort</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/Dscp</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/EarliestOffset</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/EndTime</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/FailureCode</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/FailureReason</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/FailureSystemIdentifier</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/IdleTimeout</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/InterfaceName</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/Interval</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/IpProtocol</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/Jitter</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/Kind</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/LatestOffset</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/ListenerStatus</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/MacAddress</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/MaxAge</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/MaxFrameSize</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/MaxIntervalFrames</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/MaxJitter</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/MaxLatency</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/MaxTransit</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/MessageSize</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/MinFrameSize</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/Modes</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/PriorityCodePoint</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/Rank</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/RequiredDestination</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/RequiredPriority</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/RequiredRoute</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/RequiredVlan</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/SeamlessTrees</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/SourceAddress</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/SourceIp</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/SourcePort</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/Sporadic</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/State</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/StreamId</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/StreamName</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/TalkerStatus</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/TimeAwareOffset</Reference>
      <Reference ReferenceType="HasComponent">ns=1;s=TalkerStreamType/VlanId</Reference>
      <Reference ReferenceType="HasInterface">i=24173</Reference>
      <Reference ReferenceType="HasInterface">i=24179</Reference>
      <Reference ReferenceType="HasInterface">i=24183</Reference>
      <Reference ReferenceType="HasInterface">i=24191</Reference>
      <Reference ReferenceType="HasInterface">i=24199</Reference>
      <Reference ReferenceType="HasInterface">i=24202</Reference>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=58</Reference>
    </References>
  </UAObjectType>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/AccumulatedLatency" BrowseName="0:AccumulatedLatency" ParentNodeId="ns=1;s=TalkerStreamType" DataType="UInt32">
    <DisplayName>AccumulatedLatency</DisplayName>
    <Description>The promise from the start of the interval to the first bit of the last frame, in ns</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/AfterDelay" BrowseName="1:AfterDelay" ParentNodeId="ns=1;s=TalkerStreamType" DataType="UInt32">
    <DisplayName>AfterDelay</DisplayName>
    <Description>The time that the talker needs between those streams and this one, in ns</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/AfterStream" BrowseName="1:AfterStream" ParentNodeId="ns=1;s=TalkerStreamType" ValueRank="-3" DataType="String">
    <DisplayName>AfterStream</DisplayName>
    <Description>The streams that must have reached the talker before this one is sent</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/Budget" BrowseName="1:Budget" ParentNodeId="ns=1;s=TalkerStreamType" DataType="String">
    <DisplayName>Budget</DisplayName>
    <Description>The plant's budget that the stream counts towards</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/DataSetFields" BrowseName="1:DataSetFields" ParentNodeId="ns=1;s=TalkerStreamType" ValueRank="1" ArrayDimensions="0" DataType="String">
    <DisplayName>DataSetFields</DisplayName>
    <Description>What the agent publishes in the stream, each as name: Type</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/DataSetUdp" BrowseName="1:DataSetUdp" ParentNodeId="ns=1;s=TalkerStreamType" DataType="String">
    <DisplayName>DataSetUdp</DisplayName>
    <Description>The address and port that it publishes to; null for plain Ethernet</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/Degradation" BrowseName="1:Degradation" ParentNodeId="ns=1;s=TalkerStreamType" DataType="String">
    <DisplayName>Degradation</DisplayName>
    <Description>Why the promises of a ready stream may not hold just now; else empty</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/DestinationAddress" BrowseName="0:DestinationAddress" ParentNodeId="ns=1;s=TalkerStreamType" ValueRank="1" ArrayDimensions="6" DataType="Byte">
    <DisplayName>DestinationAddress</DisplayName>
    <Description>The destination address of the frames</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/DestinationIp" BrowseName="1:DestinationIp" ParentNodeId="ns=1;s=TalkerStreamType" DataType="String">
    <DisplayName>DestinationIp</DisplayName>
    <Description>The IP address that the stream's packets go to</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/DestinationPort" BrowseName="1:DestinationPort" ParentNodeId="ns=1;s=TalkerStreamType" DataType="UInt16">
    <DisplayName>DestinationPort</DisplayName>
    <Description>The port that they go to</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/Dscp" BrowseName="1:Dscp" ParentNodeId="ns=1;s=TalkerStreamType" DataType="Byte">
    <DisplayName>Dscp</DisplayName>
    <Description>Their differentiated services code point</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/EarliestOffset" BrowseName="1:EarliestOffset" ParentNodeId="ns=1;s=TalkerStreamType" DataType="UInt32">
    <DisplayName>EarliestOffset</DisplayName>
    <Description>The first offset at which the talker can send, in ns</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/EndTime" BrowseName="1:EndTime" ParentNodeId="ns=1;s=TalkerStreamType" DataType="String">
    <DisplayName>EndTime</DisplayName>
    <Description>When the CNC frees the reservation, such as 2027-01-31T18:00:00Z</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/FailureCode" BrowseName="0:FailureCode" ParentNodeId="ns=1;s=TalkerStreamType" DataType="TsnFailureCode">
    <DisplayName>FailureCode</DisplayName>
    <Description>Why the network refused the latest request</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/FailureReason" BrowseName="1:FailureReason" ParentNodeId="ns=1;s=TalkerStreamType" DataType="String">
    <DisplayName>FailureReason</DisplayName>
    <Description>Why the stream was refused or could not be installed</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/FailureSystemIdentifier" BrowseName="0:FailureSystemIdentifier" ParentNodeId="ns=1;s=TalkerStreamType" ValueRank="2" ArrayDimensions="0,8" DataType="Byte">
    <DisplayName>FailureSystemIdentifier</DisplayName>
    <Description>Empty: the reason names the place</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/IdleTimeout" BrowseName="1:IdleTimeout" ParentNodeId="ns=1;s=TalkerStreamType" DataType="UInt64">
    <DisplayName>IdleTimeout</DisplayName>
    <Description>The CNC frees the reservation after this long without a frame, in ns</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/InterfaceName" BrowseName="0:InterfaceName" ParentNodeId="ns=1;s=TalkerStreamType" DataType="String">
    <DisplayName>InterfaceName</DisplayName>
    <Description>The name of the station's interface</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/Interval" BrowseName="0:Interval" ParentNodeId="ns=1;s=TalkerStreamType" DataType="UnsignedRationalNumber">
    <DisplayName>Interval</DisplayName>
    <Description>How often the talker sends, in seconds</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/IpProtocol" BrowseName="1:IpProtocol" ParentNodeId="ns=1;s=TalkerStreamType" DataType="String">
    <DisplayName>IpProtocol</DisplayName>
    <Description>What they carry: udp, tcp or sctp</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/Jitter" BrowseName="1:Jitter" ParentNodeId="ns=1;s=TalkerStreamType" DataType="UInt32">
    <DisplayName>Jitter</DisplayName>
    <Description>How far the talker may miss its offset, either way, in ns</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/Kind" BrowseName="1:Kind" ParentNodeId="ns=1;s=TalkerStreamType" DataType="String">
    <DisplayName>Kind</DisplayName>
    <Description>How the network carries the stream: scheduled, shaped, priority or best-effort</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/LatestOffset" BrowseName="1:LatestOffset" ParentNodeId="ns=1;s=TalkerStreamType" DataType="UInt32">
    <DisplayName>LatestOffset</DisplayName>
    <Description>The last offset at which the talker can send, in ns</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/ListenerStatus" BrowseName="0:ListenerStatus" ParentNodeId="ns=1;s=TalkerStreamType" DataType="TsnListenerStatus">
    <DisplayName>ListenerStatus</DisplayName>
    <Description>The network's answer to the listeners</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/MacAddress" BrowseName="0:MacAddress" ParentNodeId="ns=1;s=TalkerStreamType" DataType="String">
    <DisplayName>MacAddress</DisplayName>
    <Description>The address of the station's interface</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/MaxAge" BrowseName="1:MaxAge" ParentNodeId="ns=1;s=TalkerStreamType" DataType="UInt32">
    <DisplayName>MaxAge</DisplayName>
    <Description>The limit from the earliest release at the head of its chain to its own last bit, in ns</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/MaxFrameSize" BrowseName="0:MaxFrameSize" ParentNodeId="ns=1;s=TalkerStreamType" DataType="UInt32">
    <DisplayName>MaxFrameSize</DisplayName>
    <Description>The greatest payload, in octets</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/MaxIntervalFrames" BrowseName="0:MaxIntervalFrames" ParentNodeId="ns=1;s=TalkerStreamType" DataType="UInt16">
    <DisplayName>MaxIntervalFrames</DisplayName>
    <Description>Frames in each interval</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/MaxJitter" BrowseName="1:MaxJitter" ParentNodeId="ns=1;s=TalkerStreamType" DataType="UInt32">
    <DisplayName>MaxJitter</DisplayName>
    <Description>How far a frame's arrival within the interval may vary, in ns</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/MaxLatency" BrowseName="1:MaxLatency" ParentNodeId="ns=1;s=TalkerStreamType" DataType="UInt32">
    <DisplayName>MaxLatency</DisplayName>
    <Description>The limit from the start of the interval to the first bit of the last frame, in ns</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/MaxTransit" BrowseName="1:MaxTransit" ParentNodeId="ns=1;s=TalkerStreamType" DataType="UInt32">
    <DisplayName>MaxTransit</DisplayName>
    <Description>The limit from the talker's release to the last bit at a listener, in ns</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/MessageSize" BrowseName="1:MessageSize" ParentNodeId="ns=1;s=TalkerStreamType" DataType="UInt32">
    <DisplayName>MessageSize</DisplayName>
    <Description>The payload of each interval, such as 2 MB, which is sent as frames of the largest size, in octets</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/MinFrameSize" BrowseName="1:MinFrameSize" ParentNodeId="ns=1;s=TalkerStreamType" DataType="UInt32">
    <DisplayName>MinFrameSize</DisplayName>
    <Description>The smallest payload, in octets</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/Modes" BrowseName="1:Modes" ParentNodeId="ns=1;s=TalkerStreamType" ValueRank="1" ArrayDimensions="0" DataType="String">
    <DisplayName>Modes</DisplayName>
    <Description>The operating modes that the stream runs in; none means all</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/PriorityCodePoint" BrowseName="0:PriorityCodePoint" ParentNodeId="ns=1;s=TalkerStreamType" DataType="Byte">
    <DisplayName>PriorityCodePoint</DisplayName>
    <Description>The priority in the frames' tag</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/Rank" BrowseName="1:Rank" ParentNodeId="ns=1;s=TalkerStreamType" DataType="Byte">
    <DisplayName>Rank</DisplayName>
    <Description>0 for emergency traffic, which may displace streams of rank 1</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/RequiredDestination" BrowseName="1:RequiredDestination" ParentNodeId="ns=1;s=TalkerStreamType" DataType="String">
    <DisplayName>RequiredDestination</DisplayName>
    <Description>The destination address that the frames must have</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/RequiredPriority" BrowseName="1:RequiredPriority" ParentNodeId="ns=1;s=TalkerStreamType" DataType="Byte">
    <DisplayName>RequiredPriority</DisplayName>
    <Description>The priority that the stream must have</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/RequiredRoute" BrowseName="1:RequiredRoute" ParentNodeId="ns=1;s=TalkerStreamType" ValueRank="1" ArrayDimensions="0" DataType="String">
    <DisplayName>RequiredRoute</DisplayName>
    <Description>The bridges that the stream must cross, each after the one that feeds it</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/RequiredVlan" BrowseName="1:RequiredVlan" ParentNodeId="ns=1;s=TalkerStreamType" DataType="UInt16">
    <DisplayName>RequiredVlan</DisplayName>
    <Description>The VLAN that the frames must be sent in</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/SeamlessTrees" BrowseName="1:SeamlessTrees" ParentNodeId="ns=1;s=TalkerStreamType" DataType="Byte">
    <DisplayName>SeamlessTrees</DisplayName>
    <Description>How many disjoint trees must carry the stream</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/SourceAddress" BrowseName="0:SourceAddress" ParentNodeId="ns=1;s=TalkerStreamType" ValueRank="1" ArrayDimensions="6" DataType="Byte">
    <DisplayName>SourceAddress</DisplayName>
    <Description>The source address of the frames</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/SourceIp" BrowseName="1:SourceIp" ParentNodeId="ns=1;s=TalkerStreamType" DataType="String">
    <DisplayName>SourceIp</DisplayName>
    <Description>The IP address that they come from</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/SourcePort" BrowseName="1:SourcePort" ParentNodeId="ns=1;s=TalkerStreamType" DataType="UInt16">
    <DisplayName>SourcePort</DisplayName>
    <Description>The port that they come from</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/Sporadic" BrowseName="1:Sporadic" ParentNodeId="ns=1;s=TalkerStreamType" DataType="Boolean">
    <DisplayName>Sporadic</DisplayName>
    <Description>The events of this scheduled stream come at any time, and wait for its next offset</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/State" BrowseName="0:State" ParentNodeId="ns=1;s=TalkerStreamType" DataType="TsnStreamState">
    <DisplayName>State</DisplayName>
    <Description>Ready once the configuration is installed and read back</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/StreamId" BrowseName="0:StreamId" ParentNodeId="ns=1;s=TalkerStreamType" ValueRank="1" ArrayDimensions="8" DataType="Byte">
    <DisplayName>StreamId</DisplayName>
    <Description>Pairs a talker with its listeners</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/StreamName" BrowseName="0:StreamName" ParentNodeId="ns=1;s=TalkerStreamType" DataType="String">
    <DisplayName>StreamName</DisplayName>
    <Description>What people call the stream</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/TalkerStatus" BrowseName="0:TalkerStatus" ParentNodeId="ns=1;s=TalkerStreamType" DataType="TsnTalkerStatus">
    <DisplayName>TalkerStatus</DisplayName>
    <Description>The network's answer to the talker</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/TimeAwareOffset" BrowseName="0:TimeAwareOffset" ParentNodeId="ns=1;s=TalkerStreamType" DataType="UInt32">
    <DisplayName>TimeAwareOffset</DisplayName>
    <Description>When in each interval the first frame starts, in ns</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=TalkerStreamType/VlanId" BrowseName="0:VlanId" ParentNodeId="ns=1;s=TalkerStreamType" DataType="UInt16">
    <DisplayName>VlanId</DisplayName>
    <Description>The VLAN in the frames' tag</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=TalkerStreamType</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
  </UAVariable>
</UANodeSet>
